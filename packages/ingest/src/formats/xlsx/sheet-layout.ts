/**
 * What the first rows of a sheet show: whether it holds a table, in which columns, and with which decimal mark. Also
 * its cells that are merged down a column, as the outer levels of a pivot table's rows are.
 */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { type DecimalMark, markOf, provenMark } from '@pfkmeans/shared/table/spelling';
import { splitQuantity } from '@pfkmeans/shared/table/units';
import { kindOf } from '../../cells/cell.js';
import { textOf } from '../../rows/fields.js';
import { numberColumns } from '../../rows/header.js';
import type { Archive } from './archive.js';
import { columnOf, type SheetRow } from './sheet.js';
import type { Sheet } from './workbook.js';

/** The first rows show where the table lies, and as many are held back in case they are its footer. */
export const EDGE_ROWS = 200;
/** A sheet of notes may state a year and a version. */
const LEAST_NUMBERS = 3;

export const isFilled = (cell: unknown) => cell !== undefined;
const isNumber = (cell: unknown) =>
  kindOf(textOf(cell)) === 'number' || splitQuantity(textOf(cell)) !== undefined;
const widthOf = (rows: SheetRow[]) => Math.max(0, ...rows.map(({ cells }) => cells.length));

/** A data dictionary or a list of settings has one column of numbers, and no more numbers than this. */
const FEW_NUMBERS = 40;

/** Whether a sheet holds a table of numbers, may hold one or just notes, or holds none. */
export function tableIn(rows: SheetRow[]): { kind: 'table' | 'doubtful' | 'none'; numbers: number } {
  const lower = rows.slice(rows.length >> 1);
  const isNumeric = (_: unknown, column: number) => {
    const filled = lower.map(({ cells }) => cells[column]).filter(isFilled);
    return 3 * filled.filter(isNumber).length > 2 * filled.length;
  };
  const numbers = rows.flatMap(({ cells }) => cells.filter(isNumber)).length;
  const columns = Array.from({ length: widthOf(lower) }, isNumeric).filter(Boolean).length;
  if (numbers < LEAST_NUMBERS || columns === 0) return { kind: 'none', numbers };
  return { kind: columns === 1 && numbers <= FEW_NUMBERS ? 'doubtful' : 'table', numbers };
}

/**
 * The columns from `left` up to `right` that the table may use, from its header on. Notes beside it are parted from it by an empty
 * column, and fill under half as many rows.
 */
export function columnsOfTable(rows: SheetRow[]): { left: number; right: number; fromLine: number } {
  const counts = rows.map(({ cells }) => cells.filter(isNumber).length);
  const sorted = counts.filter(Boolean).sort((a, b) => a - b);
  const usual = sorted[sorted.length >> 1] ?? 0;
  const body = rows.slice(Math.max(0, counts.findIndex((count) => 2 * count > usual) - 1));
  const filled = Array.from(
    { length: widthOf(body) },
    (_, column) => body.filter(({ cells }) => isFilled(cells[column])).length,
  );
  const most = Math.max(...filled);
  const isDense = (count: number) => 2 * count > most;
  const right = filled.indexOf(0, filled.findLastIndex(isDense));
  return {
    fromLine: body[0].line,
    left: filled.slice(0, filled.findIndex(isDense)).lastIndexOf(0) + 1,
    right: right < 0 ? Number.POSITIVE_INFINITY : right,
  };
}

/** The mark of numbers that are stored as text: as given, or the comma if more of them need it than the point. */
export function markOfSheet(rows: SheetRow[], options: ReadOptions): DecimalMark | undefined {
  // What looks like a number among words, such as the list "1,2", proves nothing.
  const texts = numberColumns(rows.map(({ cells }) => Array.from(cells, textOf))).flatMap((column) =>
    rows.map(({ cells }) => cells[column]).filter((cell) => typeof cell === 'string'),
  );
  return markOf(options) ?? (provenMark(texts) === ',' ? ',' : undefined);
}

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
  const open = new Map<number, { top: SheetRow; last: number }>();
  return (row) => {
    const { line, cells, stored } = row;
    for (const [column, { top, last }] of open) {
      if (line > last) open.delete(column);
      else if (cells[column] === undefined)
        [cells[column], stored[column]] = [top.cells[column], top.stored[column]];
    }
    for (const { column, last } of merges.get(line) ?? [])
      if (cells[column] !== undefined) open.set(column, { top: row, last });
  };
}
