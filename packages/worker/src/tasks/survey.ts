import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Cells, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { pacer } from '../kernel/pacer.js';
import { lastAtMost } from '../rows/row-numbers.js';
import type { Slice } from '../rows/slices.js';
import { shortened } from './cells.js';
import type { ColumnRef, Visit } from './column-values.js';
import { eachValue, eachValueAt, keyOf } from './column-values.js';
import type { Handler } from './handler.js';

/** Counts by key, and forgets all but the `limit` lowest keys. */
class LowestKeys {
  readonly #counts = new Map<number, number>();
  #ceiling: number;

  /** It also forgets the keys that `limit` of the `earlier` ones are below. */
  constructor(
    private readonly limit: number,
    earlier?: Cells,
  ) {
    this.#ceiling = earlier?.keys[limit - 1] ?? 1;
  }

  add(key: number, count: number): void {
    if (key > this.#ceiling) return;
    this.#counts.set(key, (this.#counts.get(key) ?? 0) + count);
    if (this.#counts.size <= 2 * this.limit) return;
    const keys = this.#sorted();
    this.#ceiling = keys[this.limit - 1];
    for (const high of keys.subarray(this.limit)) this.#counts.delete(high);
  }

  cells(): Cells {
    const keys = this.#sorted().slice(0, this.limit);
    return { keys, counts: keys.map((key) => this.#counts.get(key) ?? 0), weights: NONE };
  }

  #sorted(): Float64Array {
    return new Float64Array(this.#counts.keys()).sort();
  }
}

/** Card numbers, the longest codes in common use, have up to 19 digits. */
const LONGEST = 20;

function digitsOf(value: number): number {
  let digits = 1;
  for (let bound = 10; digits < LONGEST && Math.abs(value) >= bound; bound *= 10) digits++;
  return digits;
}

/** A partition keeps the spelling of a number such as 007 among the column's words. */
function countPadded({ partition, start, end }: Slice, column: number, counts: Float64Array): void {
  const texts = partition.columns[column]?.texts;
  if (!texts) return;
  const lengths = texts.words.map((word) => /^0\d+$/.exec(word.trim())?.[0].length ?? 0);
  for (const code of texts.codes.subarray(start, end))
    if (code > 0 && lengths[code - 1] > 0) counts[Math.min(LONGEST, lengths[code - 1])]++;
}

/** For each slice, those of some ascending rows that lie in it, counted from its partition's first. */
export function bySlice(slices: Slice[], rows: Float64Array): Float64Array[] {
  const rowsBefore = (row: number): number => lastAtMost(rows, row - 1) + 1;
  return slices.map(({ base, start, end }) =>
    rows.subarray(rowsBefore(base + start), rowsBefore(base + end)).map((row) => row - base),
  );
}

/** Visits a column's values in slice i: all of them, or a number column's in `onlyRows` if there are any. */
function reader(
  slices: Slice[],
  onlyRows: Float64Array,
): (i: number, column: ColumnRef, visit: Visit) => void {
  const only = bySlice(slices, onlyRows);
  return (i, column, visit) =>
    onlyRows.length > 0 && !column.text
      ? eachValueAt(slices[i], column, only[i], visit)
      : eachValue(slices[i], column, visit);
}

export const survey: Handler<'survey'> = async (
  { slices },
  { columns, limit, sampleRows, grid, onlyRows },
  earlier,
) => {
  const pause = pacer();
  const [read, sampled] = [reader(slices, onlyRows), bySlice(slices, sampleRows)];
  const surveys: TaskResult<'survey'>['columns'] = [];
  for (const column of columns) {
    const [lowest, sample] = [
      new LowestKeys(limit, earlier?.columns[surveys.length].lowest),
      new LowestKeys(sampleRows.length),
    ];
    const sum = new Float64Array(grid.length);
    const [lengths, padded] = [new Float64Array(LONGEST + 1), new Float64Array(LONGEST + 1)];
    let fractions = false;
    const visit: Visit = (value, count) => {
      lowest.add(keyOf(value), count);
      if (typeof value === 'string') return;
      addOnGrid(sum, grid, 1, 0, 0, value / column.unit, count);
      lengths[digitsOf(value)] += count;
      fractions ||= !Number.isInteger(value);
    };
    for (const [i, slice] of slices.entries()) {
      if (!column.text) countPadded(slice, column.column, padded);
      if (!column.paddingOnly) read(i, column, visit);
      if (column.text || onlyRows.length === 0)
        eachValueAt(slice, column, sampled[i], (value) => sample.add(keyOf(value), 1));
      await pause();
    }
    surveys.push({ lowest: lowest.cells(), sample: sample.cells(), sum, fractions, lengths, padded });
  }
  return { columns: surveys };
};

export const countValues: Handler<'countValues'> = async (
  { slices },
  { columns, grid, length, onlyRows },
) => {
  const [pause, read] = [pacer(), reader(slices, onlyRows)];
  const counted: TaskResult<'countValues'>['columns'] = [];
  for (const column of columns) {
    const { keys, center, unit, low, width, bins } = column;
    const places = new Map(Array.from(keys, (key, place) => [key, place]));
    const values = new Array<string>(keys.length).fill('');
    const [counts, squares, binCounts] = [keys.length, grid.length, bins].map(
      (size) => new Float64Array(size),
    );
    const visit: Visit = (value, count) => {
      const place = places.size > 0 ? places.get(keyOf(value)) : undefined;
      if (place !== undefined) {
        counts[place] += count;
        values[place] ||= shortened(String(value), length);
      }
      if (typeof value === 'string') return;
      // In halves, since the difference of two values may overflow.
      const offset = (value / 2 - center / 2) / unit;
      addOnGrid(squares, grid, 1, 0, 0, offset * offset, count);
      if (value >= low)
        binCounts[Math.min(bins - 1, Math.floor(2 * ((value / 2 - low / 2) / width)))] += count;
    };
    for (const i of slices.keys()) {
      read(i, column, visit);
      await pause();
    }
    counted.push({ counts, values, squares, binCounts });
  }
  return { columns: counted };
};
