import type { Space } from '../space/space.js';
import { productError, sumError } from './rounding.js';

/** Each cluster's weighted sum of rows, then its weight, as `high + low`: twice float64's precision. */
export interface ClusterSums {
  dims: number;
  high: Float64Array;
  low: Float64Array;
}

export function clusterSums({ dims, grid }: Space, sums: Float64Array): ClusterSums {
  const width = dims + 1;
  const k = sums.length / grid.length;
  const high = new Float64Array(k * width);
  const low = new Float64Array(k * width);
  const size = grid.length;
  for (let center = 0, at = 0; center < k; center++) {
    for (let j = 0; j < width; j++, at++) {
      let total = sums[center * size + j];
      let lost = 0;
      for (let part = j + width; part < size; part += width) {
        const term = sums[center * size + part];
        const sum = total + term;
        lost += sumError(total, term, sum);
        total = sum;
      }
      high[at] = total;
      low[at] = lost;
    }
  }
  return { dims, high, low };
}

export function weightsOf({ dims, high }: ClusterSums): Float64Array {
  return new Float64Array(high.length / (dims + 1)).map((_, center) => high[center * (dims + 1) + dims]);
}

/** Scales a vector to unit length in place, unless its length is 0. */
export function normalise(vector: Float64Array): boolean {
  const length = Math.sqrt(vector.reduce((sum, value) => sum + value * value, 0));
  if (length > 0) for (let j = 0; j < vector.length; j++) vector[j] /= length;
  return length > 0;
}

/** Gives points the unit length that centres have under cosine, in place. */
export function asCenters(
  { dims, cosine }: Pick<Space, 'dims' | 'cosine'>,
  points: Float64Array,
): Float64Array {
  for (let at = 0; cosine && at < points.length; at += dims) normalise(points.subarray(at, at + dims));
  return points;
}

/** Each cluster's mean, of unit length under cosine. A cluster that has none keeps its `previous` centre. */
export function meansOf(
  { dims, high, low }: ClusterSums,
  previous: Float64Array,
  cosine: boolean,
): Float64Array {
  const means = previous.slice();
  for (let at = 0, from = 0; at < means.length; at += dims, from += dims + 1) {
    const weight = high[from + dims];
    if (weight === 0) continue;
    for (let j = 0; j < dims; j++) {
      // The correction makes the mean of equal values that very value.
      const rough = high[from + j] / weight;
      const product = rough * weight;
      const lost = low[from + j] - rough * low[from + dims] - productError(rough, weight, product);
      means[at + j] = rough + (high[from + j] - product + lost) / weight;
    }
    if (cosine && !normalise(means.subarray(at, at + dims))) means.set(previous.subarray(at, at + dims), at);
  }
  return means;
}
