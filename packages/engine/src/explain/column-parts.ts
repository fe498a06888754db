/** What each column does for the clusters, in the prepared space before any metric. */
import type { ColumnPart } from '@pfkmeans/shared/api/evaluation';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { columnsOf, type Located } from '../encoders/encoders.js';
import type { ColumnStatistics } from './column-totals.js';

/** The mean and variance of the clusters' means in feature j, and the sum of the weights that they count by. */
function spreadOfMeans({ clusterMeans, means }: ColumnStatistics, j: number, weights: Float64Array) {
  const offsetOf = (cluster: number): number => clusterMeans[cluster * means.length + j] - means[j];
  const weight = sumOf(weights);
  const average = (of: (cluster: number) => number): number =>
    weights.reduce((sum, own, cluster) => (own > 0 ? sum + (own / weight) * of(cluster) : sum), 0);
  const shift = average(offsetOf);
  const variance = average((cluster) => (offsetOf(cluster) - shift) * (offsetOf(cluster) - shift));
  return { mean: means[j] + shift, variance, weight };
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
  const dims = prepared.means.length;
  const [means, deviations] = [prepared.means.slice(), prepared.deviations.slice()];
  const [between, apart] = [new Float64Array(dims), new Float64Array(dims)];
  const isOne = weights.filter((weight) => weight > 0).length < 2;
  for (let j = 0; j < dims && !isOne; j++) {
    const variance = deviations[j] * deviations[j];
    const all = spreadOfMeans(prepared, j, weights);
    // Rounding leaves a little between the means of a constant column.
    apart[j] = between[j] = Math.min(all.variance, variance);
    const held = weights.map((weight, cluster) => weight * (1 - prepared.gaps[cluster * dims + j]));
    const present = sumOf(held) / all.weight;
    if (!(present > 0 && present < 1 && variance > 0)) continue;
    ({ mean: means[j], variance: between[j] } = spreadOfMeans(prepared, j, held));
    deviations[j] = Math.sqrt(between[j] + (variance - apart[j]) / present);
  }
  return { ...prepared, means, deviations, between, apart };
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

/** One for each block. */
export function columnPartsOf(blocks: Located[], variation: Variation): ColumnPart[] {
  const dims = variation.means.length;
  const variances = variancesOf(blocks, variation);
  const [between, apart] = [variation.between, variation.apart].map((values) => byBlock(blocks, values));
  const total = sumOf(variation.apart);
  return blocks.map(({ source, firstFeature }, i) => {
    const gaps = Array.from(
      { length: variation.gaps.length / dims },
      (_, cluster) => variation.gaps[cluster * dims + firstFeature],
    );
    return {
      columns: columnsOf(source).map(({ name }) => name),
      kind: source.kind,
      share: apart[i] / total || 0,
      explained: Math.min(1, between[i] / variances[i] || 0),
      ...(gaps.some(Boolean) && { gaps }),
    };
  });
}
