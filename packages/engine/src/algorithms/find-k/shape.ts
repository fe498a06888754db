import type { Scene } from './scene.js';

/** What the spherical score needs of a cluster. */
export interface Bulk {
  /** Its share of the sample's weight, and the sum of its rows' squared shares. */
  weight: number;
  squaredWeight: number;
  /** The sum of the variances along all axes. */
  variance: number;
}

/** A cluster of the sample, by its moments. */
export interface Shape extends Bulk {
  /** In the job's space. */
  center: Float64Array;
  /** In the scene's space. Only the covariance's lower triangle is filled. */
  mean: Float64Array;
  covariance: Float64Array;
}

function meanOf(
  values: Float64Array,
  dims: number,
  weights: Float64Array,
  rows: Uint32Array,
  weight: number,
): Float64Array {
  const mean = new Float64Array(dims);
  for (const row of rows) {
    const share = weights[row] / weight;
    for (let j = 0; j < dims; j++) mean[j] += share * values[row * dims + j];
  }
  return mean;
}

export function shapeOf({ sample, dims, values, weights }: Scene, rows: Uint32Array): Shape {
  let weight = 0;
  let squaredWeight = 0;
  for (const row of rows) {
    weight += weights[row];
    squaredWeight += weights[row] * weights[row];
  }
  const mean = meanOf(values, dims, weights, rows, weight);
  const covariance = new Float64Array(dims * dims);
  // Four rows at a time, since the updates of the matrix are what takes the time.
  const offsets = new Float64Array(4 * dims);
  for (let first = 0; first < rows.length; first += 4) {
    if (first + 4 > rows.length) offsets.fill(0);
    for (let i = 0; i < 4 && first + i < rows.length; i++) {
      const row = rows[first + i];
      const root = Math.sqrt(weights[row] / weight);
      for (let j = 0; j < dims; j++) offsets[4 * j + i] = root * (values[row * dims + j] - mean[j]);
    }
    for (let i = 0; i < dims; i++) {
      const a = offsets[4 * i];
      const b = offsets[4 * i + 1];
      const c = offsets[4 * i + 2];
      const d = offsets[4 * i + 3];
      for (let j = 0; j <= i; j++) {
        covariance[i * dims + j] +=
          a * offsets[4 * j] + b * offsets[4 * j + 1] + c * offsets[4 * j + 2] + d * offsets[4 * j + 3];
      }
    }
  }
  let variance = 0;
  for (let j = 0; j < dims; j++) variance += covariance[j * dims + j];
  const center = meanOf(sample.values, sample.values.length / weights.length, weights, rows, weight);
  return { weight, squaredWeight, variance, center, mean, covariance };
}

/** The bulk of two clusters together, whose means are `square` apart, squared. */
export function joinedBulk(a: Bulk, b: Bulk, square: number): Bulk {
  const weight = a.weight + b.weight;
  const variance =
    (a.weight * a.variance + b.weight * b.variance + (a.weight * b.weight * square) / weight) / weight;
  return { weight, squaredWeight: a.squaredWeight + b.squaredWeight, variance };
}

export function joinedShape(a: Shape, b: Shape): Shape {
  const dims = a.mean.length;
  const [ofA, ofB] = [a.weight / (a.weight + b.weight), b.weight / (a.weight + b.weight)];
  const apart = a.mean.map((value, j) => value - b.mean[j]);
  const covariance = new Float64Array(dims * dims);
  for (let i = 0; i < dims; i++) {
    for (let j = 0, at = i * dims; j <= i; j++, at++) {
      covariance[at] = ofA * a.covariance[at] + ofB * b.covariance[at] + ofA * ofB * apart[i] * apart[j];
    }
  }
  return {
    ...joinedBulk(
      a,
      b,
      apart.reduce((sum, value) => sum + value * value, 0),
    ),
    center: a.center.map((value, j) => ofA * value + ofB * b.center[j]),
    mean: a.mean.map((value, j) => ofA * value + ofB * b.mean[j]),
    covariance,
  };
}

/** The covariance times a vector. */
export function stretch({ covariance }: Shape, vector: Float64Array): Float64Array {
  const dims = vector.length;
  const image = new Float64Array(dims);
  for (let i = 0; i < dims; i++) {
    for (let j = 0; j < i; j++) {
      image[i] += covariance[i * dims + j] * vector[j];
      image[j] += covariance[i * dims + j] * vector[i];
    }
    image[i] += covariance[i * dims + i] * vector[i];
  }
  return image;
}
