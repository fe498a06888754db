/** A header of several rows, as pivot tables and merged cells make it, joined into names such as `sales 2019`. */
import { kindOf } from '../cells/cell.js';
import { countKind, extent, filledCells, isYear } from './header.js';

export interface StackedHeader {
  /** The rows before it, and its own. */
  start: number;
  count: number;
  names: string[];
  /** One of them that was joined. */
  example: string;
}

const MOST_LEVELS = 4;

const isWord = (cell: string) => kindOf(cell) === 'word';
const repeats = (cells: string[]) => new Set(cells).size < cells.length;

/** Each column's group in an upper row. A name reaches over the empty cells after it, as a merged cell does. */
function groupsOf(row: string[], bottom: string[], numeric: Set<number>): string[] {
  const groups = [...row];
  for (let column = 1; column < row.length; column++) {
    const joined = bottom[column] && bottom[column - 1] && numeric.has(column) === numeric.has(column - 1);
    if (!groups[column] && joined) groups[column] = groups[column - 1];
  }
  return groups;
}

/** Whether the lowest row names its columns. Numbers must be years, or repeat in each group, and unlike the data. */
function isLevel(labels: string[], under: string[], indexed: boolean): boolean {
  const numbers = labels.filter((cell) => !isWord(cell));
  // Such as 25% and 50% among count, mean and max.
  if (
    numbers.length === 0 ||
    (numbers.length < labels.length / 2 && numbers.every((cell) => cell.endsWith('%')))
  )
    return true;
  if (!numbers.every((cell) => /^\d+$/.test(cell))) return false;
  const most = (test: (cell: string) => boolean) => under.filter(test).length > under.length / 2;
  if (numbers.every((cell) => isYear(Number(cell)))) return indexed || !most((cell) => isYear(Number(cell)));
  return indexed || (repeats(numbers) && most((cell) => /[.,]/.test(cell)));
}

/** pandas puts the name of its index in a row of its own, which is empty above the values. */
function isIndexRow(row: string[], next: string[], firstValue: number): boolean {
  const shape = (cell: string) => cell.replace(/\d+/g, '0');
  return (
    extent(row) > 0 &&
    extent(row) <= firstValue &&
    filledCells(row).every(isWord) &&
    shape(row[0]) !== shape(next[0])
  );
}

function joinLevels(
  rows: string[][],
  levels: number,
  numeric: number[],
): Omit<StackedHeader, 'start'> | undefined {
  const [uppers, bottom, below] = [rows.slice(0, levels - 1), rows[levels - 1], rows.slice(levels)];
  const grouped = uppers.map((row) => groupsOf(row, bottom, new Set(numeric)));
  const [top] = grouped;
  const values = numeric.filter((column) => top[column] && bottom[column]);
  const over = (row: string[]) => values.map((column) => row[column]);
  const spans = (row: string[]) =>
    repeats(over(row)) && over(row).every((cell) => isWord(cell) || isYear(Number(cell)));
  // Names that need no second row may still have years below them, in a row with no label of its own.
  const dated =
    values.length > 1 &&
    values[0] > 0 &&
    /^(?:years?)?$/i.test(bottom[0]) &&
    over(top).every(isWord) &&
    over(bottom).every((cell) => isYear(Number(cell)));
  if (below.length === 0 || !((dated && levels === 2) || grouped.every(spans))) return undefined;

  // A title also has empty cells after it. So there must be a sign that the two rows belong together.
  const belongs =
    dated ||
    repeats(filledCells(over(uppers[0]))) ||
    (new Set(over(top)).size > 1 && (repeats(over(bottom)) || !uppers[0][0])) ||
    (values[0] > 0 && uppers[0].some((cell, column) => cell && !bottom[column] && below[0][column])) ||
    (values[0] > 0 && !uppers[0][0] && over(bottom).every((cell) => isYear(Number(cell))));
  // In the index's own column stand the names of the levels, and no group.
  const firstValue = values.find((column) => column > 0) ?? 0;
  const indexed = below.length > 1 && isIndexRow(below[0], below[1], firstValue);
  const data = below.slice(Number(indexed));
  if (!(belongs || (indexed && !uppers[0][0])) || !isLevel(over(bottom), data.flatMap(over), indexed))
    return undefined;

  const names = bottom.map((own, column) =>
    indexed && column < firstValue
      ? below[0][column]
      : [...new Set(filledCells([...grouped.map((row) => row[column]), own]))].join(' '),
  );
  return repeats(over(names))
    ? undefined
    : { count: levels + Number(indexed), names, example: names[values[0]] };
}

/** Looks among the first `most` rows, up to the first row of data. `numeric` holds the columns of numbers. */
export function findStackedHeader(
  rows: string[][],
  numeric: number[],
  width: number,
  most: number,
): StackedHeader | undefined {
  const padded = rows
    .slice(0, 2 * most)
    .map((row) => Array.from({ length: width }, (_, column) => row[column]?.trim() ?? ''));
  for (let start = 0; start < Math.min(most, rows.length - 2); start++) {
    for (let levels = 2; levels <= MOST_LEVELS && start + levels < rows.length; levels++) {
      if (rows.slice(start, start + levels).some((row) => row.length < 2 || extent(row) > width)) break;
      const joined = joinLevels(padded.slice(start), levels, numeric);
      if (joined) return { start, ...joined };
    }
    if (countKind(rows[start], numeric, 'number') > numeric.length / 2) break;
  }
  return undefined;
}
