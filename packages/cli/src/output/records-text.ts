/** A master's records on a terminal. They quote users' text, so every cell is made printable. */
import { byteSize } from './numbers.js';
import { printable } from './terminal.js';
import { tableLines } from './text-table.js';

type Cells<Item> = Record<string, (item: Item) => unknown>;

const textOf = (lines: string[]) => `${lines.join('\n')}\n`;

/** A line for each item, under headings: `words` stand to the left, and `figures` to the right. */
export function listText<Item>(items: Item[], words: Cells<Item>, figures: Cells<Item>): string {
  const columns = Object.entries({ ...words, ...figures }).map(([heading, cell]) => [
    heading,
    ...items.map((item) => printable(String(cell(item) ?? ''))),
  ]);
  return textOf(tableLines(columns, ([heading]) => heading in words));
}

/** A line for each fact that is known. */
export function factsText(facts: Record<string, unknown>): string {
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  const columns = [0, 1].map((side) => known.map((fact) => printable(String(fact[side]))));
  return textOf(tableLines(columns, () => true));
}

export const createdOf = ({ createdAt }: { createdAt: string }): string => createdAt.replace(/\.\d+/, '');

/** Release 0.1 did not record sizes. */
export const sizeOf = ({ bytes }: { bytes?: number }) => (bytes === undefined ? undefined : byteSize(bytes));
