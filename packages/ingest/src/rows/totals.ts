/** Whether a row is the total of others, and the table that may follow one. For any format with rows of strings. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { DecimalMark } from '@pfkmeans/shared/table/spelling';
import { kindOf, readCell } from '../cells/cell.js';
import { type ColumnSum, isSummaryLabel, isTotalLabel, sumsUp, TOLERANCE } from './footer.js';
import { countKind, extent, filledCells, numberColumns, numberedNames } from './header.js';

/** Enough to meet a true sum in a row of totals, among years and rates, at no cost to speed. */
export const SUMMED_COLUMNS = 4;
/** With fewer rows, one may be the sum of the others by chance. */
export const MIN_SUMMED_ROWS = 4;
/** Of a table that goes on, so many rows must be seen for it to mean anything that a number exceeds their sum. */
const MIN_EXCEEDED_ROWS = 20;
/** In a column of counts that are mostly 0, a 1 is often the sum of the rest. One sum alone must be larger still. */
const LEAST_SUM = { ofMost: 2, alone: 20 };

/** The largest of a list is seldom so many times the next. */
const TOWERS = 4;

export const lacksLabel = (row: string[]): boolean => row[0].trim() === '';
export const mayBeTotal = (row: string[]): boolean => lacksLabel(row) || row.some(isTotalLabel);

/** Whether most of a row's figures are these sums. One is enough where it lacks a label, as the others may be rates. */
export function areSums(cells: { value: number | undefined; sum: number }[], unlabelled: boolean): boolean {
  const known = cells.flatMap(({ value, sum }) => (value ? [{ value, sum }] : []));
  const sums = known.filter(({ value, sum }) => {
    const slack = Number.isInteger(sum) ? 0 : unlabelled ? TOLERANCE : 1e-6;
    return Math.abs(value) > LEAST_SUM.ofMost && Math.abs(sum - value) <= slack * Math.abs(value);
  });
  return (
    sums.length > known.length / 2 ||
    (unlabelled && sums.some(({ value }) => Math.abs(value) > LEAST_SUM.alone))
  );
}

export function addTo(column: ColumnSum, value: number | undefined): void {
  if (value === undefined || Number.isNaN(value)) return;
  column.count++;
  column.sum += value;
  column.min = Math.min(column.min, value);
  column.max = Math.max(column.max, value);
}

export const noSum = (): ColumnSum => ({ count: 0, sum: 0, min: Infinity, max: -Infinity });

/**
 * Whether a row is the total of the `others`. Unless these are `all` the rest of the table, a row that is not called a
 * total can only be seen to be `larger` than they are together.
 */
export function totalOf(
  row: string[],
  others: string[][],
  numeric: number[],
  all: boolean,
): 'total' | 'larger' | undefined {
  const found = row.find(isSummaryLabel);
  const label = found !== undefined && !others.some((other) => other.includes(found)) ? found : undefined;
  const isBare = (cell: string, at: number) =>
    (at === 0 || !numeric.includes(at)) && cell.trim() === '' && others.every((other) => other[at]?.trim());
  const unlabelled = row.slice(0, all ? undefined : 1).some(isBare);
  const least = label !== undefined ? 2 : all ? MIN_SUMMED_ROWS : MIN_EXCEEDED_ROWS;
  if (others.length < least || countKind(row, numeric, 'number') === 0) return undefined;
  const isTold = numeric.length > 1 || others.length >= MIN_EXCEEDED_ROWS;
  if (label === undefined && !unlabelled && !(isTold && row.some((cell) => kindOf(cell) === 'word')))
    return undefined;
  const holds = (mark: DecimalMark) => {
    // Every table comes here with its first row, and a glance at a few others settles nearly all.
    const sizeAt = (cells: string[], at: number) => Math.abs(readCell(cells[at] ?? '', mark) || 0);
    const standsOut = (at: number) =>
      others.slice(0, MIN_EXCEEDED_ROWS).every((other) => sizeAt(other, at) < sizeAt(row, at));
    if (label === undefined && !numeric.slice(0, SUMMED_COLUMNS).some(standsOut)) return false;
    const cells = numeric.slice(0, SUMMED_COLUMNS).flatMap((at) => {
      const [column, value] = [noSum(), readCell(row[at] ?? '', mark)];
      for (const other of others) addTo(column, readCell(other[at] ?? '', mark));
      return value && column.count > others.length / 2 ? [{ value, column, sum: column.sum }] : [];
    });
    // A report that lists only its leading rows has a total above their sum.
    const larger = cells.filter(
      ({ value, column: { min, max, sum } }) =>
        Math.abs(value) > Math.max(-min, max) && value / sum >= 1 - TOLERANCE,
    ).length;
    const isSum = all && larger > 0 && areSums(cells, unlabelled);
    if (label === undefined) return all ? isSum : larger > (unlabelled ? 0 : 1);
    if (!isTotalLabel(label))
      return isSum || (all && cells.length > 1 && sumsUp(label, cells, false) && !/^m(?:ax|in)/i.test(label));
    // A count of people is less than the sum, where some are in several rows. No firm is called `Grand total`.
    const towers =
      cells.length > 0 && cells.every(({ value, column }) => value > TOWERS * Math.abs(column.max));
    return (
      larger > 0 || towers || /^[^(]+ [^(:]+$/.test(label.trim()) || (all && sumsUp(label, cells, false))
    );
  };
  if (!holds('.') && !holds(',')) return undefined;
  return all || label !== undefined ? 'total' : 'larger';
}

/** For a first row that was left out for being larger than the rows that had been seen. */
export const noTotalAt = (source: string, line: number): PfkError =>
  new PfkError(
    'malformed_input',
    `${source}, line ${line}: the row has no label and stands out like a total, but is not the sum of the rows below it. Remove it if it is a total, and give it a label if it is not.`,
  );

/** The rows after an empty line in which another table must start, and show itself. */
export const NEXT_TABLE_ROWS = 14;

/**
 * Where the header of another table is among the rows `below` an empty line, or -1. Unless a total has `closed` the
 * table with these `names`, the other must be narrower: rows as wide may as well be more of the first.
 */
export function findNextTable(
  below: { cells: string[]; apart: boolean }[],
  names: string[],
  closed: boolean,
): number {
  const at = below.findIndex(({ cells }) => filledCells(cells).length > 1 && !cells[0].startsWith('# '));
  if (at < 0) return -1;
  const [header, after] = [below[at].cells, below.slice(at + 1, NEXT_TABLE_ROWS)];
  const end = after.findIndex(({ apart }) => apart);
  const rows = after.slice(0, end < 0 ? undefined : end).map(({ cells }) => cells);
  const width = extent(header);
  const isNarrower = width < names.length && rows.every((row) => extent(row) <= width);
  if (rows.length < (closed ? 1 : 2) || !(closed || isNarrower)) return -1;
  const numeric = numberColumns(rows);
  const own = filledCells(numeric.map((column) => header[column] ?? ''));
  const areNames =
    numberedNames(header, rows, numeric)?.sure ||
    (!header.some((cell) => kindOf(cell) === 'number') &&
      new Set(own).size === own.length &&
      own.every((cell) => /\p{L}/u.test(cell) && kindOf(cell) === 'word'));
  // Files that were joined, and the sections of a report, have the same names again.
  const differ =
    width !== names.length || numeric.some((column) => header[column]?.trim() !== names[column]?.trim());
  return own.length > 0 && areNames && differ ? at : -1;
}

export const otherTable = (source: string, line: number): string =>
  `Skipped ${source} from line ${line} on, where another table starts. --header-row ${line} reads that one.`;
