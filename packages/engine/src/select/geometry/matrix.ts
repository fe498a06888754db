/** Square matrices lie row by row. Of a symmetric one, only the lower triangle is filled or read. */
import { dot } from '../../kmeans/principal-axes.js';
import type { Sample } from './points.js';

/** Each row's products with the rows of `matrix`, which become its columns. */
export function project({ values, weights, dims }: Sample, matrix: Float64Array): Sample {
  const count = matrix.length / dims;
  const projected = new Float64Array(weights.length * count);
  for (let row = 0; row < weights.length; row++)
    for (let i = 0; i < count; i++) projected[row * count + i] = dot(values, row, matrix, i, dims);
  return { dims: count, values: projected, weights };
}

/** The sum over some rows of weight / `total` * (row - mean) (row - mean)^T. */
export function covarianceOf(
  { values, weights, dims }: Sample,
  rows: ArrayLike<number>,
  mean: Float64Array,
  total: number,
): Float64Array {
  const covariance = new Float64Array(dims * dims);
  // Four rows at a time, since the updates of the matrix are what takes the time.
  const offsets = new Float64Array(4 * dims);
  for (let first = 0; first < rows.length; first += 4) {
    if (first + 4 > rows.length) offsets.fill(0);
    for (let i = 0; i < 4 && first + i < rows.length; i++) {
      const row = rows[first + i];
      const root = Math.sqrt(weights[row] / total);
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
  return covariance;
}

export function traceOf(matrix: Float64Array, size: number): number {
  let trace = 0;
  for (let j = 0; j < size; j++) trace += matrix[j * size + j];
  return trace;
}

/** A symmetric matrix times a vector. */
export function symmetricTimes(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  const image = new Float64Array(size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      image[i] += matrix[i * size + j] * vector[j];
      image[j] += matrix[i * size + j] * vector[i];
    }
    image[i] += matrix[i * size + i] * vector[i];
  }
  return image;
}

/** The matrix that turns a positive definite covariance into the identity: the inverse of its Cholesky factor. */
export function whitening(covariance: Float64Array, size: number): Float64Array {
  const factor = new Float64Array(size * size);
  const inverse = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = covariance[i * size + j];
      for (let m = 0; m < j; m++) rest -= factor[i * size + m] * factor[j * size + m];
      factor[i * size + j] = i === j ? Math.sqrt(rest) : rest / factor[j * size + j];
    }
    for (let j = 0; j <= i; j++) {
      let rest = i === j ? 1 : 0;
      for (let m = j; m < i; m++) rest -= factor[i * size + m] * inverse[m * size + j];
      inverse[i * size + j] = rest / factor[i * size + i];
    }
  }
  return inverse;
}
