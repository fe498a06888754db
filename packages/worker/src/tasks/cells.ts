/** Reads cells of any column of the table, in the view or not. */

import { categoryOf, categoryReader } from '@pfkmeans/shared/table/categories';
import { numberAt, type PartitionColumn, textAt } from '@pfkmeans/shared/table/partition';
import { pacer } from '../kernel/pacer.js';
import { lastAtMost } from '../rows/row-numbers.js';
import type { Workset } from '../rows/workset.js';
import { type ColumnRef, keyOf } from './column-values.js';
import type { Handler } from './handler.js';

/** The cells of rows with these ascending numbers, as rows x columns. */
export async function cellsAt(
  { slices }: Workset,
  ids: number[],
  columns: ColumnRef[],
): Promise<Float64Array> {
  const pause = pacer();
  const values = new Float64Array(ids.length * columns.length).fill(Number.NaN);
  for (const { partition, base, start, end } of slices) {
    const [first, last] = [start, end].map((edge) => lastAtMost(ids, base + edge - 1) + 1);
    for (const [j, { column, text }] of columns.entries()) {
      const cells = partition.columns[column];
      if (!cells || first === last) continue;
      const read = text
        ? categoryReader(cells, keyOf, Number.NaN)
        : (row: number) => numberAt(cells.numbers, row);
      for (let i = first; i < last; i++) values[i * columns.length + j] = read(ids[i] - base);
      await pause();
    }
  }
  return values;
}

/** A cell's category, or nothing for a missing one. An identifier too long for float64 keeps all its digits. */
function spellingAt({ numbers, texts, written }: PartitionColumn, row: number): string {
  const [text, value] = [textAt(texts, row), numberAt(numbers, row)];
  const whole = Math.abs(value) > Number.MAX_SAFE_INTEGER ? (textAt(written, row) ?? text) : undefined;
  if (whole !== undefined) return whole.trim();
  if (text !== undefined) return categoryOf(text, value);
  return Number.isNaN(value) ? '' : String(value);
}

/** The cut must not leave half a surrogate pair, which would not survive the way to the master. */
export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/\p{Cs}$/u, '')}…` : text;
}

/** Reads single cells as text, by row number. One that is missing, or in another span, is empty. */
export function cellReader({ slices }: Workset, length: number): (id: number, column: number) => string {
  const starts = slices.map(({ base, start }) => base + start);
  return (id, column) => {
    const slice = slices[lastAtMost(starts, id)];
    const cells = slice && id < slice.base + slice.end && slice.partition.columns[column];
    return cells ? shortened(spellingAt(cells, id - slice.base), length) : '';
  };
}

export const readCells: Handler<'readCells'> = async (workset, { ids, columns, length }) => {
  const read = cellReader(workset, length);
  return { texts: Array.from(ids, (id, i) => read(id, columns[i])) };
};
