/** Whether a row of strings holds column names. */

import { splitQuantity } from '@pfkmeans/shared/table/units';
import { type Kind, kindOf, readCell } from '../cells/cell.js';
import { isText } from '../cells/column-builder.js';
import { uniqueNames } from '../cells/names.js';
import type { ReadContext } from '../source/format.js';

/** The positions of the columns that hold numbers in these rows. */
export function numberColumns(rows: string[][]): number[] {
  const tallies: { numbers: number; words: number }[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      const kind = kindOf(cell);
      tallies[column] ??= { numbers: 0, words: 0 };
      if (kind !== 'missing') tallies[column][kind === 'number' ? 'numbers' : 'words']++;
    });
  }
  return tallies.flatMap((tally, column) => (tally.numbers > 0 && !isText(tally) ? column : []));
}

export const filledCells = (row: string[]) => row.filter((cell) => cell.trim() !== '');
/** The fields up to the last that is not empty. */
export const extent = (row: string[]) => row.findLastIndex((cell) => cell.trim() !== '') + 1;

/** How many cells of a kind a row has in these columns. */
export function countKind(row: string[], columns: number[], wanted: Kind): number {
  return columns.filter((column) => kindOf(row[column]) === wanted).length;
}

function hasUnitOf(cell: string, other = ''): boolean {
  const unit = splitQuantity(cell)?.unit;
  return unit !== undefined && unit === splitQuantity(other)?.unit;
}

/** Whether the first row of the source `name` holds column names, judged by some rows below it. */
export function isHeader(first: string[], below: string[][], name: string, context: ReadContext): boolean {
  const { options, earlier } = context;
  if (options.header !== undefined || options.headerRow) return options.header ?? true;
  if (hasKnownNames(first, context)) return true;
  if (earlier && !earlier.header) return false;
  const taken = (what: string) => {
    context.warn(
      `The first row of ${name} holds ${what}, and was taken as the header. If it is data, say so with --no-header.`,
    );
    return true;
  };

  const numeric = numberColumns(below);
  const words = countKind(first, numeric, 'word');
  const numbers = countKind(first, numeric, 'number');
  if (words > numbers) return true;
  const series = earlier ? undefined : numberedNames(first, below, numeric);
  if (series?.sure) return taken(series.what);
  if (words > 0) return taken('both words and numbers');
  if (series) {
    context.warn(
      `The first row of ${name} holds ${series.what}, and was taken as data. If it is the header, say so with --header.`,
    );
  }
  const kinds = first.map(kindOf);
  if (kinds.includes('number') || !kinds.includes('word')) return false;
  if (first.some((cell, column) => hasUnitOf(cell, below[0]?.[column]))) return false;
  // With text alone to go by, a name is a word that does not come again in its column.
  if (below.some((row) => first.some((cell, column) => kinds[column] === 'word' && row[column] === cell)))
    return false;
  // A row of data may lack all its numbers, but a header would name some of them.
  if (numeric.length > 1 && kinds.lastIndexOf('word') === 0 && !numeric.includes(0)) return false;
  // pandas has no name for its index, but other columns of numbers have one.
  return numeric.some((column) => column > 0) ? taken('words, and nothing above the numbers') : true;
}

/** Whether a row has the names that a model or an earlier file has. */
export function hasKnownNames(row: string[], { knownNames, earlier }: ReadContext): boolean {
  if (!knownNames && !earlier?.header) return false;
  const written = new Set(uniqueNames(row));
  if (knownNames?.every((column) => written.has(column))) return true;
  const known = new Set(earlier?.header ? earlier.names : []);
  return [...written].every((column) => known.has(column));
}

/** With fewer, the first of a rising series of rows would stand off too. */
const ROWS_TO_STAND_OFF = 8;

export const isYear = (value = Number.NaN) => Number.isInteger(value) && value >= 1800 && value <= 2200;

/** Names that are numbers: years, positions from 0, or even steps. `sure` if the rows below are unlike them. */
export function numberedNames(first: string[], below: string[][], numeric: number[]) {
  const columns = numeric.filter((column) => kindOf(first[column]) === 'number');
  const cells = columns.map((column) => first[column].trim());
  if (cells.length === 0 || !cells.every((cell) => /^\d+$/.test(cell))) return undefined;
  const values = cells.map(Number);
  const steps = values.slice(1).map((value, index) => value - values[index]);
  const numbersIn = (column: number) =>
    below.map((row) => row[column]).filter((cell) => kindOf(cell) === 'number');
  const isFractional = (column: number) => numbersIn(column).every((cell) => /[.,]/.test(cell));
  const fractional = below.length > 1 ? columns.filter(isFractional).length : 0;
  const hasWord = first.some((cell) => kindOf(cell) === 'word');

  if (values.every(isYear) && (steps.every((step) => step > 0) || steps.every((step) => step < 0))) {
    const under = columns.flatMap(numbersIn);
    const years = under.filter((cell) => isYear(readCell(cell))).length;
    if (values.length > 1 && years < under.length / 2) return { what: 'years', sure: true };
    return fractional > 0 && hasWord ? { what: 'years', sure: true } : undefined;
  }
  // pandas leaves the name of its index empty.
  const indexed = first[0].trim() === '';
  const positions = first.slice(Number(indexed));
  if (positions.every((cell, index) => cell.trim() === String(index))) {
    const counted = indexed && below.every((row) => kindOf(row[0]) !== 'missing');
    const unlike = fractional + positions.length - columns.length;
    const sure = counted || (positions.length > 2 ? unlike > 0 : fractional === positions.length);
    return sure || positions.length > 2 ? { what: 'the numbers from 0', sure } : undefined;
  }
  const fromOne = hasWord && values.length > 1 && values.every((value, index) => value === index + 1);
  const even = values.length >= (hasWord ? 3 : 5) && steps.every((step) => step > 0 && step === steps[0]);
  /** Farther from the numbers below it than a quarter of their range. */
  const standsOff = (column: number, index: number) => {
    const under = numbersIn(column).map((cell) => readCell(cell) ?? Number.NaN);
    const [low, high] = [Math.min(...under), Math.max(...under)];
    return (
      under.length >= ROWS_TO_STAND_OFF &&
      4 * Math.max(low - values[index], values[index] - high) > high - low
    );
  };
  if (!even && !fromOne) return undefined;
  return {
    what: 'numbers in even steps',
    sure: fractional === columns.length || (hasWord && columns.every(standsOff)),
  };
}

/** The commonest number of fields. Of equals, that of the rows further down. */
export function usualLength(rows: string[][]): number {
  const counts = new Map<number, number>();
  let usual = 0;
  for (const { length } of rows) {
    counts.set(length, (counts.get(length) ?? 0) + 1);
    if ((counts.get(length) ?? 0) >= (counts.get(usual) ?? 0)) usual = length;
  }
  return usual;
}

/** R names rows by distinct words or whole numbers, and writes no name above them. */
export function hasRowNames(first: string[], body: string[][]): boolean {
  const labels = body.map((row) => row[0].trim());
  return (
    first.some((cell) => kindOf(cell) === 'word') &&
    body.every((row) => row.length > first.length || filledCells(row).length === 1) &&
    body.some((row) => extent(row) > first.length) &&
    new Set(labels).size === labels.length &&
    labels.every((label) => /^\d+$/.test(label) || kindOf(label) === 'word')
  );
}
