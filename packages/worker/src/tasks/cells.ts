/** Tasks that read cells of any column of the table, in the view or not. */
import { uniformAt } from '@pfkmeans/shared/numeric/random';
import { takeRows } from '@pfkmeans/shared/numeric/rows';
import { categoryOf } from '@pfkmeans/shared/table/categories';
import { gapOf, type PartitionColumn, textAt } from '@pfkmeans/shared/table/partition';
import { lastAtMost } from '../rows/row-numbers.js';
import { Assignment } from './assignment.js';
import { keyOf } from './column-values.js';
import type { Handler } from './handler.js';
import { pacer } from './pacer.js';

function numberAt({ numbers }: PartitionColumn, row: number): number {
  if (!numbers || numbers.values[row] === gapOf(numbers.values)) return Number.NaN;
  return numbers.values[row] / numbers.divisor;
}

/** Empty for a missing cell. */
function categoryAt(column: PartitionColumn, row: number): string {
  const [text, value] = [textAt(column.texts, row), numberAt(column, row)];
  if (text !== undefined) return categoryOf(text, value);
  return Number.isNaN(value) ? '' : String(value);
}

/** Gives the key of a cell's category. Each word is hashed once. */
function keyReader(column: PartitionColumn): (row: number) => number {
  const codes = column.texts?.codes;
  const byWord = new Map<number, number>();
  return (row) => {
    const word = codes?.[row] ?? 0;
    let key = byWord.get(word);
    if (key === undefined) {
      const category = categoryAt(column, row);
      key = category ? keyOf(category) : Number.NaN;
      if (word > 0) byWord.set(word, key);
    }
    return key;
  };
}

export const drawCells: Handler<'drawCells'> = async (workset, { centers, grid, rates, stream, columns }) => {
  const { labels } = await workset.memo(Assignment).follow(centers, grid);
  const { weights } = workset.data;
  const rows: number[] = [];
  const ids: number[] = [];
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      if (weights?.[row] === 0 || uniformAt(stream, row + shift) >= rates[labels[row]]) continue;
      rows.push(row);
      ids.push(row + shift);
    }
  });

  const pause = pacer();
  const values = new Float64Array(ids.length * columns.length).fill(Number.NaN);
  for (const { partition, base, start, end } of workset.slices) {
    const [first, last] = [start, end].map((edge) => lastAtMost(ids, base + edge - 1) + 1);
    for (const [j, { column, text }] of columns.entries()) {
      const cells = partition.columns[column];
      if (!cells || first === last) continue;
      const read = text ? keyReader(cells) : (row: number) => numberAt(cells, row);
      for (let i = first; i < last; i++) values[i * columns.length + j] = read(ids[i] - base);
      await pause();
    }
  }

  const order = [...rows.keys()].sort((a, b) => labels[rows[a]] - labels[rows[b]] || a - b);
  return {
    ids: Float64Array.from(order, (i) => ids[i]),
    keys: Float64Array.from(order, (i) => labels[rows[i]]),
    weights: Float64Array.from(order, (i) => weights?.[rows[i]] ?? 1),
    values: takeRows(values, columns.length, order),
  };
};

/** As `categoryAt`, but an identifier too long for float64 keeps all its digits. */
function spellingAt(column: PartitionColumn, row: number): string {
  const isRounded = Math.abs(numberAt(column, row)) > Number.MAX_SAFE_INTEGER;
  const written = isRounded ? (textAt(column.written, row) ?? textAt(column.texts, row)) : undefined;
  return written?.trim() ?? categoryAt(column, row);
}

export const readCells: Handler<'readCells'> = async ({ slices }, { ids, columns, length }) => {
  const starts = slices.map(({ base, start }) => base + start);
  const texts = Array.from(ids, (id, i) => {
    const slice = slices[lastAtMost(starts, id)];
    const cells = slice && id < slice.base + slice.end && slice.partition.columns[columns[i]];
    const text = cells ? spellingAt(cells, id - slice.base) : '';
    // The cut must not leave half a surrogate pair, which would not survive the way to the master.
    return text.length > length ? `${text.slice(0, length - 1).replace(/\p{Cs}$/u, '')}…` : text;
  });
  return { texts };
};
