import { printable } from './terminal.js';

const GAP = '  ';
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\p{Emoji_Presentation}]/gu;
const INVISIBLE = /[\p{Mn}\p{Cf}]/gu;

/** A heading and the cells under it. */
export type TextColumn = string[];

/** By heading, how an item's cell is made. */
export type Cells<Item> = Record<string, (item: Item, index: number) => string | number | null | undefined>;

/** A table with a line for each item. Cells quote users' text, so they are made printable. */
export const tableOf = <Item>(items: Item[], cells: Cells<Item>): TextColumn[] =>
  Object.entries(cells).map(([heading, cell]) => [
    heading,
    ...items.map((item, index) => printable(String(cell(item, index) ?? ''))),
  ]);

/** Terminal cells: East Asian letters and emoji take two, accents none. */
export function displayWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...text.replace(INVISIBLE, '').replace(WIDE, '  ')].length;
}

/** A text that is wider loses its end. */
export function cutTo(text: string, width: number): string {
  if (displayWidth(text) <= width) return text;
  const letters = [...text].slice(0, Math.max(0, width - 1));
  while (letters.length > 0 && displayWidth(letters.join('')) >= width) letters.pop();
  return `${letters.join('')}…`;
}

const columnWidth = (column: TextColumn) => Math.max(...column.map(displayWidth));

export function tableWidth(columns: TextColumn[]): number {
  return columns.reduce((sum, column) => sum + GAP.length + columnWidth(column), -GAP.length);
}

/** The table's lines, with the first column and those that are `toLeft` to the left, the others to the right. */
export function tableLines(columns: TextColumn[], toLeft?: (column: TextColumn) => boolean): string[] {
  const widths = columns.map(columnWidth);
  const aligned = (cell: string, index: number) => {
    const padding = ' '.repeat(widths[index] - displayWidth(cell));
    return index === 0 || toLeft?.(columns[index]) ? cell + padding : padding + cell;
  };
  return columns[0].map((_, row) =>
    columns
      .map((column, index) => aligned(column[row], index))
      .join(GAP)
      .trimEnd(),
  );
}

/** Cuts a wide table into blocks that fit in `width`, each led by the first column. */
export function splitTable([first, ...rest]: TextColumn[], width: number): TextColumn[][] {
  const blocks: TextColumn[][] = [];
  for (const column of rest) {
    const block = blocks.at(-1);
    if (block && tableWidth([...block, column]) <= width) block.push(column);
    else blocks.push([first, column]);
  }
  return blocks;
}
