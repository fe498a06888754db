import { productError, sumError } from '@pfkmeans/shared/numeric/exact-sum';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import type { Space } from '../space/space.js';

/** Each cluster's weighted sum of rows, then its weight, as they were added up on a grid. */
export interface ClusterSums {
  dims: number;
  /** The length of the grid. */
  size: number;
  parts: Float64Array;
}

export function clusterSums({ dims, grid }: Pick<Space, 'dims' | 'grid'>, parts: Float64Array): ClusterSums {
  return { dims, size: grid.length, parts };
}

/** Writes one cluster's sums from column `first` on as `high + low`, which has twice float64's precision. */
export function readSums(
  { dims, size, parts }: ClusterSums,
  center: number,
  high: Float64Array,
  low: Float64Array,
  first = 0,
): void {
  const width = dims + 1;
  for (let j = first; j < width; j++) {
    high[j] = parts[center * size + j];
    low[j] = 0;
  }
  for (let from = center * size + width; from < (center + 1) * size; from += width) {
    for (let j = first; j < width; j++) {
      const sum = high[j] + parts[from + j];
      low[j] += sumError(high[j], parts[from + j], sum);
      high[j] = sum;
    }
  }
}

/** Room for `readSums`. */
export const roomFor = ({ dims }: ClusterSums): Float64Array[] => [
  new Float64Array(dims + 1),
  new Float64Array(dims + 1),
];

export function weightsOf(sums: ClusterSums): Float64Array {
  const [high, low] = roomFor(sums);
  return new Float64Array(sums.parts.length / sums.size).map((_, center) => {
    readSums(sums, center, high, low, sums.dims);
    return high[sums.dims];
  });
}

/** Scales a vector to unit length in place, unless its length is 0. */
export function normalise(vector: Float64Array): boolean {
  let square = 0;
  for (let j = 0; j < vector.length; j++) square += vector[j] * vector[j];
  const length = Math.sqrt(square);
  if (length > 0) for (let j = 0; j < vector.length; j++) vector[j] /= length;
  return length > 0;
}

/** Gives points the unit length that centres have under cosine, in place. One with no direction takes the first axis. */
export function asCenters(
  { dims, cosine }: Pick<Space, 'dims' | 'cosine'>,
  points: Float64Array,
): Float64Array {
  for (let at = 0; cosine && at < points.length; at += dims) {
    if (!normalise(points.subarray(at, at + dims))) points[at] = 1;
  }
  return points;
}

function writeMean(high: Float64Array, low: Float64Array, mean: Float64Array): void {
  const [weight, weightLost] = [high[mean.length], low[mean.length]];
  for (let j = 0; j < mean.length; j++) {
    // The correction makes the mean of equal values that very value.
    const rough = high[j] / weight;
    const product = rough * weight;
    const lost = low[j] - rough * weightLost - productError(rough, weight, product);
    mean[j] = rough + (high[j] - product + lost) / weight;
  }
}

/** Each cluster's mean, of unit length under cosine. A cluster that has none keeps its `previous` centre. */
export function meansOf(sums: ClusterSums, previous: Float64Array, cosine: boolean): Float64Array {
  const { dims } = sums;
  const means = new Float64Array(previous.length);
  const [high, low] = roomFor(sums);
  for (let center = 0; center < means.length / dims; center++) {
    const mean = rowOf(means, dims, center);
    readSums(sums, center, high, low);
    if (high[dims] !== 0) writeMean(high, low, mean);
    if (high[dims] === 0 || (cosine && !normalise(mean))) mean.set(rowOf(previous, dims, center));
  }
  return means;
}
