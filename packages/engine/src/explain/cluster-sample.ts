import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Subject } from './subject.js';

export interface ClusterSampleRequest {
  /** By cluster: about how many rows to draw. One that has no more is taken whole. */
  wanted: Float64Array;
  stream: number;
  /** Rows are drawn evenly, and not by their weight. */
  unweighted?: boolean;
  /** The columns of the table whose cells are wanted too. */
  columns?: number[];
}

/** In order of cluster, and then of row. The lists, but for `rates`, run in step. */
export interface ClusterSample {
  ids: Float64Array;
  clusters: Float64Array;
  weights: Float64Array;
  /** The row's weight over its chance to be drawn. */
  standsFor: Float64Array;
  /** Rows x `columns`: numbers, or for a text column a key for each category. NaN where the cell is missing. */
  cells: Float64Array;
  /** By cluster: the chance of a row, or of a unit of its weight. Infinite where it was taken whole. */
  rates: Float64Array;
}

/** A cluster that a draw has missed gets this many times the odds in the next. */
const BETTER_ODDS = 4;

/** Rows of positive weight from every cluster that has any, however small its share. */
export async function sampleByCluster(
  { table, space, final }: Pick<Subject, 'table' | 'space' | 'final'>,
  { wanted, stream, unweighted = false, columns = [] }: ClusterSampleRequest,
): Promise<ClusterSample> {
  const task = {
    rule: final.rule,
    grid: space.grid,
    stream,
    unweighted,
    columns: columns.map((column) => ({ column, text: table.columns[column].type === 'text' })),
    counts: NONE,
  };
  const sizes = unweighted ? final.counts : final.weights;
  let rates = wanted.map((rows, c) => (final.counts[c] <= rows ? Number.POSITIVE_INFINITY : rows / sizes[c]));
  for (;;) {
    const {
      ids,
      keys: clusters,
      weights,
      values: cells,
    } = await space.run('drawByCluster', { ...task, rates });
    const met = new Set(clusters);
    const isMissed = (rate: number, c: number): boolean =>
      Number.isFinite(rate) && rate > 0 && final.weights[c] > 0 && !met.has(c);
    if (rates.some(isMissed)) {
      rates = rates.map((rate, c) => (isMissed(rate, c) ? BETTER_ODDS * rate : rate));
      continue;
    }
    const standsFor = weights.map((weight, i) =>
      Math.max(weight, (unweighted ? weight : 1) / rates[clusters[i]]),
    );
    return { ids, clusters, weights, standsFor, cells, rates };
  }
}
