import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { lastAtMost } from '../rows/row-numbers.js';
import type { Slice } from '../rows/slices.js';
import { ClassCodes } from './class-codes.js';
import { type ColumnRef, eachValue, eachValueAt, keyOf, type Visit } from './column-values.js';
import type { Handler } from './handler.js';
import { LowestKeys } from './lowest-keys.js';
import { pacer } from './pacer.js';

/** For each slice, those of some ascending rows that lie in it, counted from its partition's first. */
function bySlice(slices: Slice[], rows: Float64Array): Float64Array[] {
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

export const sketch: Handler<'sketch'> = async (
  { slices },
  { columns, limit, sampleRows, grid, onlyRows },
  earlier,
) => {
  const pause = pacer();
  const [read, sampled] = [reader(slices, onlyRows), bySlice(slices, sampleRows)];
  const sketches: TaskResult<'sketch'>['columns'] = [];
  for (const column of columns) {
    const [lowest, sample] = [
      new LowestKeys(limit, earlier?.columns[sketches.length].lowest),
      new LowestKeys(sampleRows.length),
    ];
    const sum = new Float64Array(grid.length);
    let fractions = false;
    const visit: Visit = (value, count) => {
      lowest.add(keyOf(value), count);
      if (typeof value === 'string') return;
      addOnGrid(sum, grid, 1, 0, 0, value / column.unit, count);
      fractions ||= !Number.isInteger(value);
    };
    for (const [i, slice] of slices.entries()) {
      read(i, column, visit);
      if (column.text || onlyRows.length === 0)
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

export const countClasses: Handler<'countClasses'> = async (workset, classes) => {
  const counts = new Float64Array(classes.names.length);
  for (const place of workset.memo(ClassCodes).placesIn(classes, -1)) if (place >= 0) counts[place]++;
  return { counts };
};
