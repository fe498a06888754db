import { readCell } from '../cell.js';
import { textOf } from '../fields.js';
import type { ReadContext } from '../format.js';
import { isHeader } from '../header.js';
import type { SheetRow } from './sheet.js';

/** Where a table lies on its sheet. */
export interface TablePlace {
  /** The rows before the data. */
  skipped: number;
  /** Its first column, and the one after its last. */
  left: number;
  right: number;
  header?: string[];
}

export function findTable(rows: SheetRow[], name: string, context: ReadContext): TablePlace {
  const filled = rows.map(({ cells }) => cells.filter((cell) => cell !== undefined));
  const usual = filled.map(({ length }) => length).sort((a, b) => a - b)[rows.length >> 1];
  const isWords = (row: number) => filled[row].every((cell) => readCell(String(cell)) === undefined);
  let top = filled.findIndex(({ length }) => length >= usual);
  if (!isWords(top)) while (top > 0 && (!isWords(top) || 2 * filled[top].length < usual)) top--;
  const body = rows.slice(top);
  const left = Math.min(...body.map(({ cells }) => cells.findIndex((cell) => cell !== undefined)));
  const right = Math.max(...body.map(({ cells }) => cells.length));
  const [first, ...below] = body.map(({ cells }) =>
    Array.from({ length: right - left }, (_, at) => textOf(cells[left + at])),
  );
  const header = isHeader(first, below, name, context) ? first : undefined;
  return { skipped: top + (header ? 1 : 0), left, right, header };
}
