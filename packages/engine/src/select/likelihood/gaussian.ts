import { covarianceOf, traceOf } from '../geometry/matrix.js';
import type { Sample } from '../geometry/points.js';

/** What the score of a round Gaussian needs of a cluster. */
export interface RoundGaussian {
  /** Its share of the sample's weight, and the sum of its rows' squared shares. */
  weight: number;
  squaredWeight: number;
  /** The sum of the variances along all axes. */
  variance: number;
}

/** A cluster of the sample, by its moments. */
export interface Gaussian extends RoundGaussian {
  /** Its mean in the space where Lloyd's algorithm runs. */
  center: Float64Array;
  /** These two are on the axes of the projection. */
  mean: Float64Array;
  covariance: Float64Array;
}

function meanOf({ values, weights, dims }: Sample, rows: Uint32Array): Float64Array {
  const mean = new Float64Array(dims);
  let total = 0;
  for (let i = 0; i < rows.length; i++) total += weights[rows[i]];
  for (let i = 0; i < rows.length; i++) {
    const share = weights[rows[i]] / total;
    const from = rows[i] * dims;
    for (let j = 0; j < dims; j++) mean[j] += share * values[from + j];
  }
  return mean;
}

/** The Gaussian of some rows. `sample` and `projection` hold the same rows. */
export function gaussianOf(sample: Sample, projection: Sample, rows: Uint32Array): Gaussian {
  const { weights, dims } = projection;
  let weight = 0;
  let squaredWeight = 0;
  for (let i = 0; i < rows.length; i++) {
    weight += weights[rows[i]];
    squaredWeight += weights[rows[i]] * weights[rows[i]];
  }
  const mean = meanOf(projection, rows);
  const covariance = covarianceOf(projection, rows, mean, weight);
  return {
    weight,
    squaredWeight,
    variance: traceOf(covariance, dims),
    center: meanOf(sample, rows),
    mean,
    covariance,
  };
}

/** Two clusters as one, given the squared distance between their means. */
export function joinRound(a: RoundGaussian, b: RoundGaussian, square: number): RoundGaussian {
  const weight = a.weight + b.weight;
  const variance =
    (a.weight * a.variance + b.weight * b.variance + (a.weight * b.weight * square) / weight) / weight;
  return { weight, squaredWeight: a.squaredWeight + b.squaredWeight, variance };
}

/** With shares p and q, and d between the means, the covariance is p A + q B + p q d d^T. */
export function join(a: Gaussian, b: Gaussian): Gaussian {
  const dims = a.mean.length;
  const [p, q] = [a.weight / (a.weight + b.weight), b.weight / (a.weight + b.weight)];
  const apart = a.mean.map((value, j) => value - b.mean[j]);
  const covariance = new Float64Array(dims * dims);
  for (let i = 0; i < dims; i++) {
    for (let j = 0, at = i * dims; j <= i; j++, at++)
      covariance[at] = p * a.covariance[at] + q * b.covariance[at] + p * q * apart[i] * apart[j];
  }
  const square = apart.reduce((sum, value) => sum + value * value, 0);
  return {
    ...joinRound(a, b, square),
    center: a.center.map((value, j) => p * value + q * b.center[j]),
    mean: a.mean.map((value, j) => p * value + q * b.mean[j]),
    covariance,
  };
}
