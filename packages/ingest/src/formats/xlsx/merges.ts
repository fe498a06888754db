/** Cells that are merged down a column, as the outer levels of a pivot table's rows are. */
import type { Archive } from './archive.js';
import { columnOf, type SheetRow } from './sheet.js';
import type { Sheet } from './workbook.js';

/** By first line: the column, and the last line. */
export type Merges = Map<number, { column: number; last: number }[]>;

const MERGE = /<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3})(\d+):\1(\d+)"/g;
/** Longer than any such tag. */
const OVERLAP = 80;
const MOST_MERGES = 1 << 20;

/** They are listed after the rows, so this is a pass of its own, but one that parses no XML. */
export async function readMerges(archive: Archive, sheet: Sheet): Promise<Merges> {
  const merges: Merges = new Map();
  let [rest, count] = ['', 0];
  for await (const chunk of archive.bytesOf(sheet.path)) {
    const text = rest + Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length).toString('latin1');
    let end = 0;
    for (const match of text.includes('mergeCell') ? text.matchAll(MERGE) : []) {
      const [whole, letters, first, last] = match;
      if (++count > MOST_MERGES) return merges;
      const others = merges.get(Number(first)) ?? [];
      others.push({ column: columnOf(letters), last: Number(last) });
      merges.set(Number(first), others);
      end = match.index + whole.length;
    }
    rest = text.slice(Math.max(end, text.length - OVERLAP));
  }
  return merges;
}

/** Gives a step that takes rows in order, and repeats a merged cell's value in each row that it covers. */
export function fillingDown(merges: Merges): (row: SheetRow) => void {
  const open = new Map<number, { value: SheetRow['cells'][number]; last: number }>();
  return ({ line, cells }) => {
    for (const [column, { value, last }] of open) {
      if (line > last) open.delete(column);
      else cells[column] ??= value;
    }
    for (const { column, last } of merges.get(line) ?? [])
      if (cells[column] !== undefined) open.set(column, { value: cells[column], last });
  };
}
