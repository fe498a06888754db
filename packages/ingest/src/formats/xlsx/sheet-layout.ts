/** What the first rows of a sheet show: whether it holds a table, in which columns, and with which decimal mark. */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { kindOf } from '../../cells/cell.js';
import { type DecimalMark, markOf, provenMark } from '../../cells/spelling.js';
import { splitQuantity } from '../../cells/units.js';
import { textOf } from '../../rows/fields.js';
import { numberColumns } from '../../rows/header.js';
import type { SheetRow } from './sheet.js';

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
