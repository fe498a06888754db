import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { lastAtMost } from '../rows/row-numbers.js';
import { ClassCodes } from './class-codes.js';
import { eachValue, eachValueAt, keyOf, type Visit } from './column-values.js';
import type { Handler } from './handler.js';
import { LowestKeys } from './lowest-keys.js';
import { pacer } from './pacer.js';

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
