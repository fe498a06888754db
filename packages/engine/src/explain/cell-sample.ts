/** A bounded sample of the columns that were not clustered, in which small clusters are whole. */

import type { Context } from '../space/context.js';
import { sampleByCluster } from './cluster-sample.js';
import { SAMPLE } from './limits.js';
import type { Subject } from './subject.js';

/** The lists, but for `rates`, run in step, one entry a row. */
export interface CellSample {
  ids: Float64Array;
  clusters: Float64Array;
  /** What each row stands for: its own weight over its chance to be drawn, on a common scale. */
  weights: Float64Array;
  /** Numbers, or for a text column a key for each category. NaN where the cell is missing. */
  cellsOf(column: number): Float64Array;
  /** By cluster: a row's chance to be drawn. */
  rates: Float64Array;
}

/** The most rows that any one cluster may give, if all together are to give `budget`. */
export function quotaOf(counts: Float64Array, budget: number): number {
  let left = budget;
  for (const [i, count] of counts.toSorted().entries()) {
    const equalShare = left / (counts.length - i);
    if (count > equalShare) return equalShare;
    left -= count;
  }
  return Number.POSITIVE_INFINITY;
}

export async function drawCellSample(
  context: Context,
  subject: Subject,
  columns: number[],
): Promise<CellSample> {
  const { space, final } = subject;
  const budget = Math.max(SAMPLE.rows, SAMPLE.clusterRows * final.counts.length);
  const quota = quotaOf(final.counts, Math.min(budget, SAMPLE.mostCells / Math.max(1, columns.length)));
  const request = {
    wanted: final.counts.map(() => quota),
    stream: context.stream('cells'),
    unweighted: true,
    columns,
  };
  const { ids, clusters, standsFor, cells, rates } = await sampleByCluster(subject, request);
  const heaviest = space.extent.max[space.dims];
  return {
    ids,
    clusters,
    weights: standsFor.map((weight) => weight / heaviest),
    cellsOf(column) {
      const place = columns.indexOf(column);
      return ids.map((_, i) => cells[i * columns.length + place]);
    },
    rates: rates.map((rate) => Math.min(1, rate)),
  };
}

export interface Cell {
  row: number;
  column: number;
}

/** The text of each cell, which is empty for a missing one. */
export async function readCells(
  { space }: Subject,
  cells: Cell[],
  length = SAMPLE.textLength,
): Promise<string[]> {
  if (cells.length === 0) return [];
  const ids = Float64Array.from(cells, ({ row }) => row);
  const columns = Float64Array.from(cells, ({ column }) => column);
  return (await space.run('readCells', { ids, columns, length })).texts;
}

/**
 * Of a large table, those of the text columns that look unique in its first rows. They are best not drawn:
 * a worker decodes all the words of a partition to give one, and here that is a word for every row.
 */
export async function uniqueTexts(subject: Subject, columns: number[]): Promise<Set<number>> {
  const { table } = subject;
  const unique = new Set<number>();
  if (table.rows <= SAMPLE.rows) return unique;
  const texts = [...new Set(columns)].filter((column) => table.columns[column].type === 'text');
  const cells = texts.flatMap((column) =>
    Array.from({ length: SAMPLE.firstRows }, (_, row) => ({ row, column })),
  );
  const read = await readCells(subject, cells);
  for (const [i, column] of texts.entries()) {
    const values = new Set(read.slice(i * SAMPLE.firstRows, (i + 1) * SAMPLE.firstRows));
    if (values.size >= SAMPLE.uniqueShare * SAMPLE.firstRows) unique.add(column);
  }
  return unique;
}
