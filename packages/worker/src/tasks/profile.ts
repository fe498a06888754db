import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Cells } from '@pfkmeans/shared/tasks/cells';
import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { lastAtMost } from '../rows/row-numbers.js';
import { ClassCodes } from './class-codes.js';
import { eachValue, eachValueAt, keyOf, type Visit } from './column-values.js';
import type { Handler } from './handler.js';
import { pacer } from './pacer.js';

/** Counts by key, and forgets all but the `limit` lowest keys. */
class LowestKeys {
  readonly #counts = new Map<number, number>();
  #ceiling = 1;

  constructor(private readonly limit: number) {}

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

export const sketch: Handler<'sketch'> = async ({ slices }, { columns, limit, sampleRows, grid }) => {
  const pause = pacer();
  const rowsBefore = (row: number): number => lastAtMost(sampleRows, row - 1) + 1;
  const sampled = slices.map(({ base, start, end }) =>
    sampleRows.subarray(rowsBefore(base + start), rowsBefore(base + end)).map((row) => row - base),
  );
  const sketches: TaskResult<'sketch'>['columns'] = [];
  for (const column of columns) {
    const [lowest, sample] = [new LowestKeys(limit), new LowestKeys(sampleRows.length)];
    const sum = new Float64Array(grid.length);
    let fractions = false;
    const visit: Visit = (value, count) => {
      lowest.add(keyOf(value), count);
      if (typeof value === 'string') return;
      addOnGrid(sum, grid, 1, 0, 0, value / column.unit, count);
      fractions ||= !Number.isInteger(value);
    };
    for (const [i, slice] of slices.entries()) {
      eachValue(slice, column, visit);
      eachValueAt(slice, column, sampled[i], (value) => sample.add(keyOf(value), 1));
      await pause();
    }
    sketches.push({ lowest: lowest.cells(), sample: sample.cells(), sum, fractions });
  }
  return { columns: sketches };
};

function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/\p{Cs}$/u, '')}…` : text;
}

export const countValues: Handler<'countValues'> = async ({ slices }, { columns, grid, length }) => {
  const pause = pacer();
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
      binCounts[Math.min(bins - 1, Math.floor(2 * ((value / 2 - low / 2) / width)))] += count;
    };
    for (const slice of slices) {
      eachValue(slice, column, visit);
      await pause();
    }
    counted.push({ counts, values, squares, binCounts });
  }
  return { columns: counted };
};

export const countClasses: Handler<'countClasses'> = async (workset, classes) => {
  const counts = new Float64Array(classes.names.length);
  for (const place of workset.memo(ClassCodes).placesIn(classes, -1)) if (place >= 0) counts[place]++;
  return { counts };
};
