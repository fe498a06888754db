/** What each column does for the clusters, in the prepared space before any metric. */
import type { ColumnPart } from '@pfkmeans/shared/api/evaluation';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { columnsOf, type Located } from '../encoders/encoders.js';
import type { ColumnStatistics } from './column-totals.js';

/** By feature: the variance of the clusters' means. */
export function varianceBetween(
  { clusterMeans, means }: ColumnStatistics,
  weights: Float64Array,
): Float64Array {
  const dims = means.length;
  const total = sumOf(weights);
  const between = new Float64Array(dims);
  for (const [cluster, weight] of weights.entries()) {
    for (let j = 0; j < dims && weight > 0; j++) {
      const gap = clusterMeans[cluster * dims + j] - means[j];
      between[j] += (weight / total) * gap * gap;
    }
  }
  return between;
}

/** Adds up a value of each feature by block. */
export const byBlock = (blocks: Located[], values: Float64Array): number[] =>
  blocks.map(({ firstFeature, features }) =>
    sumOf(values.subarray(firstFeature, firstFeature + features.length)),
  );

export const variancesOf = (blocks: Located[], { deviations }: ColumnStatistics): number[] =>
  byBlock(
    blocks,
    deviations.map((deviation) => deviation * deviation),
  );

/** One for each block. `weights` are the clusters'. */
export function columnPartsOf(
  blocks: Located[],
  prepared: ColumnStatistics,
  weights: Float64Array,
): ColumnPart[] {
  const variances = variancesOf(blocks, prepared);
  const isOne = weights.filter((weight) => weight > 0).length < 2;
  // Rounding leaves a little between the means of a constant column, and of a single cluster.
  const between = byBlock(blocks, varianceBetween(prepared, weights)).map((variance, i) =>
    isOne ? 0 : Math.min(variance, variances[i]),
  );
  const total = between.reduce((sum, variance) => sum + variance, 0);
  return blocks.map(({ source, firstFeature }, i) => {
    const gaps = weights.map((_, cluster) => prepared.gaps[cluster * prepared.means.length + firstFeature]);
    return {
      columns: columnsOf(source).map(({ name }) => name),
      kind: source.kind,
      share: between[i] / total || 0,
      explained: between[i] / variances[i] || 0,
      ...(gaps.some(Boolean) && { gaps: [...gaps] }),
    };
  });
}
