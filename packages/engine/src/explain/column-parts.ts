/** What each column does for the clusters, in the prepared space before any metric. */
import type { ColumnPart } from '@pfkmeans/shared/api/evaluation';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { columnsOf, type Located } from '../encoders/encoders.js';
import type { ColumnStatistics } from './column-totals.js';

/** By feature: the weight that counts, and the mean and variance of the clusters' means. Only rows with a value count if `gaps` are given. */
function spreadOfMeans({ clusterMeans, means }: ColumnStatistics, shares: Float64Array, gaps?: Float64Array) {
  const dims = means.length;
  const [held, shifts, squares] = [0, 1, 2].map(() => new Float64Array(dims));
  for (const [cluster, share] of shares.entries()) {
    for (let j = 0, at = cluster * dims; j < dims && share > 0; j++, at++) {
      const [own, offset] = [gaps ? share * (1 - gaps[at]) : share, clusterMeans[at] - means[j]];
      held[j] += own;
      shifts[j] += own * offset;
      squares[j] += own * offset * offset;
    }
  }
  const offsets = shifts.map((shift, j) => shift / held[j] || 0);
  const variances = squares.map((square, j) => Math.max(0, square / held[j] - offsets[j] * offsets[j]) || 0);
  return { held, means: means.map((mean, j) => mean + offsets[j]), variances };
}

export interface Variation extends ColumnStatistics {
  /** By feature: the variance of the clusters' means. */
  between: Float64Array;
  /** The same in the space that was clustered, where what a donor lent counts too. */
  apart: Float64Array;
}

/**
 * What a donor lends is no value of the table, and the same to all that borrow it. So a cluster counts towards a
 * column's mean and variance only by its rows that have the column. `weights` are the clusters'.
 */
export function variationOf(prepared: ColumnStatistics, weights: Float64Array): Variation {
  const total = sumOf(weights);
  const shares = weights.map((weight) => weight / total);
  const variances = prepared.deviations.map((deviation) => deviation * deviation);
  const isOne = weights.filter((weight) => weight > 0).length < 2;
  // Rounding leaves a little between the means of a constant column, and of a single cluster.
  const apart = spreadOfMeans(prepared, shares).variances.map((own, j) =>
    isOne ? 0 : Math.min(own, variances[j]),
  );
  if (isOne || !prepared.gaps.some(Boolean)) return { ...prepared, between: apart, apart };
  const present = spreadOfMeans(prepared, shares, prepared.gaps);
  const between = present.variances.map((own, j) => (variances[j] > 0 ? own : 0));
  const deviations = between.map((own, j) =>
    present.held[j] > 0 ? Math.sqrt(own + (variances[j] - apart[j]) / present.held[j]) : 0,
  );
  return { ...prepared, means: present.means, deviations, between, apart };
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

/** One for each block. `centers` are by cluster and then by feature, as read. Lists are of the first k clusters. */
export function columnPartsOf(
  blocks: Located[],
  variation: Variation,
  centers: Float64Array,
  k: number,
): ColumnPart[] {
  const dims = variation.means.length;
  const variances = variancesOf(blocks, variation);
  const [between, apart] = [variation.between, variation.apart].map((values) => byBlock(blocks, values));
  const total = sumOf(variation.apart);
  const byCluster = (values: Float64Array, j: number): number[] =>
    Array.from({ length: k }, (_, cluster) => values[cluster * dims + j]);
  const hasGaps = variation.gaps.some(Boolean);
  return blocks.map(({ source, firstFeature: j }, i) => {
    const gaps = hasGaps ? byCluster(variation.gaps, j) : [];
    const [cosines, sines] =
      source.kind === 'cycle' ? [byCluster(centers, j), byCluster(centers, j + 1)] : [];
    return {
      columns: columnsOf(source).map(({ name }) => name),
      kind: source.kind,
      share: apart[i] / total || 0,
      explained: Math.min(1, between[i] / variances[i] || 0),
      ...(gaps.some(Boolean) && { gaps }),
      ...(cosines &&
        sines && {
          concentrations: cosines.map((x, c) => Math.min(1, Math.sqrt(x * x + sines[c] * sines[c]))),
        }),
    };
  });
}
