/** What columns hold, value by value: the evidence from which their kinds are recognised. */
import { permutation, streamOf } from '@pfkmeans/shared/numeric/random';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { TalliedValue, Tally } from '@pfkmeans/shared/tasks/tallies';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView } from '../space/view.js';

const LIMITS = {
  /** Up to this many words are counted in all rows, and more in this many rows, where a share of 1% is 41 ± 6. */
  words: 4096,
  /** Twice this holds the most category codes, and any scale with its codes for no answer. */
  ends: 64,
  /** Keeps a task's result under 30 MB, where every word is as long as a category can be. */
  valuesPerTask: 2 ** 17,
};

export interface Value extends TalliedValue {
  /** NaN for a word. */
  number: number;
}

export interface Values {
  /** By `extent`: all values, or the words with the two ends of the numbers, or those in a sample of the rows. */
  listed: Value[];
  extent: 'all' | 'ends' | 'sample';
  /** Of all rows. Absent if there are too many. */
  words?: Value[];
  /** Of all rows, ascending. Unless `allNumbers`, only the least and the greatest. */
  numbers: Value[];
  allNumbers: boolean;
  /** How cells with no value were written. */
  blanks: Value[];
}

/** Of a column of numbers whose description says all that is needed. */
export const UNSEEN: Values = {
  listed: [],
  extent: 'ends',
  words: [],
  numbers: [],
  allNumbers: false,
  blanks: [],
};

export const cellsOf = (values: Value[]): number => values.reduce((sum, { count }) => sum + count, 0);

export const isWord = ({ number }: Value): boolean => Number.isNaN(number);

/** The share of the cells whose value passes. */
export const shareOf = (values: Value[], passes: (value: Value, at: number) => boolean): number =>
  cellsOf(values.filter(passes)) / (cellsOf(values) || 1);

/** The commonest first, and else the order of the tally. */
export const commonestFirst = (values: Value[]): Value[] => values.toSorted((a, b) => b.count - a.count);

type ColumnTally = TaskResult<'tallyValues'>['columns'][number];

async function tally(
  dataset: Dataset,
  columns: number[],
  settings: Partial<TaskArgs<'tallyValues'>>,
  placement: Placement,
): Promise<Map<number, ColumnTally>> {
  const { words, ends } = LIMITS;
  // A word that has been cut is longer than any category.
  const args = { words, ends, length: CATEGORY_LIMITS.length + 2, onlyRows: NONE, ...settings };
  const groups: number[][] = [];
  let room = 0;
  for (const column of columns) {
    const { type, strays } = dataset.columns[column];
    const mostWords = type === 'text' ? args.words : Math.min(args.words, strays?.count ?? 0);
    const size = Math.min(dataset.rows, mostWords + 2 * args.ends);
    if (size > room) [groups[groups.length], room] = [[], LIMITS.valuesPerTask];
    groups[groups.length - 1].push(column);
    room -= size;
  }
  const tallies = new Map<number, ColumnTally>();
  for (const group of groups) {
    const sources = group.map((column) => ({ column }));
    const view = makeView(dataset, sources, { fill: new Float64Array(group.length) });
    const found = await tasksOn(view, placement)('tallyValues', { ...args, columns: group });
    for (const [i, column] of group.entries()) tallies.set(column, found.columns[i]);
  }
  return tallies;
}

const asWords = ({ values }: Tally): Value[] =>
  values.map((value) => ({ ...value, number: /^0\d+$/.test(value.name) ? Number(value.name) : Number.NaN }));

const asNumbers = ({ values }: Tally): Value[] =>
  values.map((value) => ({ ...value, number: Number(value.name) }));

/**
 * One pass over the columns, and one more over a sample of rows for those with too many words. Too many numbers call
 * for the sample only where they `mayBeNames`.
 */
export async function findValues(
  dataset: Dataset,
  columns: number[],
  mayBeNames: (column: number) => boolean,
  placement: Placement,
): Promise<Map<number, Values>> {
  const tallies = await tally(dataset, columns, {}, placement);
  const crowded = [...tallies].flatMap(([column, { words, numbers }]) =>
    words.tooMany || (numbers.tooMany && mayBeNames(column)) ? column : [],
  );
  const rowAt = permutation(streamOf(0, 'values'), dataset.rows);
  const length = crowded.length > 0 && dataset.rows > LIMITS.words ? LIMITS.words : 0;
  const onlyRows = Float64Array.from({ length }, (_, i) => rowAt(i)).sort();
  const samples = await tally(dataset, crowded, { onlyRows, ends: LIMITS.words / 2 }, placement);

  const valuesOf = (column: number, all: ColumnTally): Values => {
    const seen = samples.get(column) ?? all;
    const [words, numbers] = [asWords(all.words), asNumbers(all.numbers)];
    return {
      listed: [...asNumbers(seen.numbers), ...asWords(seen.words)],
      extent: seen !== all && length > 0 ? 'sample' : seen.numbers.tooMany ? 'ends' : 'all',
      words: all.words.tooMany ? undefined : words.filter(isWord),
      numbers: [...numbers, ...words.filter((word) => !isWord(word))].sort((a, b) => a.number - b.number),
      allNumbers: !all.numbers.tooMany && !all.words.tooMany,
      blanks: asWords(all.blanks),
    };
  };
  return new Map([...tallies].map(([column, all]) => [column, valuesOf(column, all)]));
}

/** The first `length` characters of the words in all rows, which are few where the words are not. */
export async function findBeginnings(
  dataset: Dataset,
  columns: number[],
  length: number,
  placement: Placement,
): Promise<Map<number, Value[]>> {
  const tallies = await tally(dataset, columns, { length: length + 1 }, placement);
  return new Map([...tallies].map(([column, { words }]) => [column, asWords(words)]));
}
