import { sequence } from '@pfkmeans/shared/numeric/random';
import { squaredDistance, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Context, Points } from '../../space/context.js';
import { dot, principalAxes } from '../principal-axes.js';

/** A covariance costs the cube of this. */
const MOST_DIMS = 48;
const ROWS_FOR_AXES = 2000;

/** The sample as the score sees it. */
export interface Scene {
  /** The rows in the job's own space, where Lloyd's algorithm runs. */
  sample: Points;
  dims: number;
  /** The rows on their principal axes, blurred by each column's step. */
  values: Float64Array;
  /** Whether there were more axes than the score can take. */
  partial: boolean;
  /** They add up to 1. */
  weights: Float64Array;
  /** How many rows of equal weight the sample is worth. */
  size: number;
  /** The variance that a cluster is presumed to have until its own rows outweigh the presumption. */
  prior: number;
}

const lowerMedian = (sorted: Float64Array): number => sorted[(sorted.length - 1) >> 1] ?? 0;

/** Each column's median, and the usual gap between its distinct values. */
function gauge(values: Float64Array, dims: number): { medians: Float64Array; steps: Float64Array } {
  const medians = new Float64Array(dims);
  const steps = new Float64Array(dims);
  const column = new Float64Array(values.length / dims);
  for (let j = 0; j < dims; j++) {
    for (let row = 0; row < column.length; row++) column[row] = values[row * dims + j];
    medians[j] = lowerMedian(column.sort());
    const gaps = column.subarray(1).map((value, i) => value - column[i]);
    steps[j] = lowerMedian(gaps.filter((gap, i) => gap > 1e-13 * Math.abs(column[i])).sort());
  }
  return { medians, steps };
}

const spaced = (rows: number, count: number): Uint32Array =>
  new Uint32Array(Math.min(rows, count)).map((_, i, all) => ((i + 0.5) * rows) / all.length);

/** The variance below which k-means, left with this cost per row, has no cause to cut along an axis. */
function waterLevel(variances: Float64Array, cost: number): number {
  let left = cost;
  const sorted = variances.toSorted();
  for (const [i, variance] of sorted.entries()) {
    if (variance >= left / (sorted.length - i)) return left / (sorted.length - i);
    left -= variance;
  }
  return sorted[sorted.length - 1];
}

/** Rows that lie on a grid of values would give clusters of no width, so each is spread over its cell. */
function blurred(sample: Points, dims: number, random: () => number): Float64Array {
  const some = takeRows(sample.values, dims, spaced(sample.weights.length, ROWS_FOR_AXES));
  const { medians, steps } = gauge(some, dims);
  const values = new Float64Array(sample.values.length);
  for (let at = 0; at < values.length; at++) {
    const j = at % dims;
    values[at] =
      sample.values[at] - medians[j] + steps[j] * (random() - 0.5 + Math.SQRT1_2 * (random() - 0.5));
  }
  return values;
}

/** Some of the rows, centred, with the outer half pulled in, so that outliers and wide clusters do not set the axes. */
function rowsForAxes(values: Float64Array, dims: number): Float64Array {
  const rows = takeRows(values, dims, spaced(values.length / dims, ROWS_FOR_AXES));
  const lengths = new Float64Array(rows.length / dims).map((_, row) =>
    Math.sqrt(dot(rows, row, rows, row, dims)),
  );
  const reach = lowerMedian(lengths.toSorted()) || 1;
  const pulled = rows.map((value, at) => value / Math.max(reach, lengths[Math.floor(at / dims)]));
  const sums = new Float64Array(dims);
  for (let at = 0; at < pulled.length; at++) sums[at % dims] += pulled[at];
  return pulled.map((value, at) => value - sums[at % dims] / lengths.length);
}

/** `finest` describes the sample cut into more clusters than the answer can have. */
export async function makeScene(
  context: Context,
  sample: Points,
  finest: { cost: number; labels: Int32Array; k: number },
): Promise<Scene> {
  const rows = sample.weights.length;
  const wide = sample.values.length / rows;
  const random = sequence(context.stream('scene'));
  const total = sample.weights.reduce((sum, weight) => sum + weight);
  const weights = sample.weights.map((weight) => weight / total);
  const centred = blurred(sample, wide, random);
  await context.breathe();

  const count = Math.min(wide, MOST_DIMS);
  const axes = principalAxes(rowsForAxes(centred, wide), wide, count, random);
  const lines: Float64Array[] = [];
  for (let axis = 0; axis < count; axis++) {
    await context.breathe();
    const line = new Float64Array(rows);
    for (let row = 0; row < rows; row++) line[row] = dot(centred, row, axes, axis, wide);
    lines.push(line);
  }

  // An axis too narrow for k-means to see must not decide k.
  const variances = Float64Array.from(lines, (line) =>
    varianceWithin(line, weights, new Int32Array(rows), 1),
  );
  const all = new Float64Array(wide).fill(
    (totalVariance(centred, weights) - variances.reduce((a, b) => a + b)) / (wide - count),
  );
  all.set(variances);
  const level = Math.min(waterLevel(all, finest.cost / total), Math.max(...variances));
  const visible = lines.filter((_, axis) => variances[axis] >= level / 2);
  const dims = visible.length;
  const values = new Float64Array(rows * dims);
  for (const [j, line] of visible.entries())
    for (let row = 0; row < rows; row++) values[row * dims + j] = line[row];

  const within = visible.reduce(
    (sum, line) => sum + varianceWithin(line, weights, finest.labels, finest.k),
    0,
  );
  const prior = Math.max(((within / dims) * rows) / Math.max(1, rows - finest.k), 1e-280);
  return {
    sample,
    dims,
    values,
    partial: count < wide,
    weights,
    size: 1 / dot(weights, 0, weights, 0, rows),
    prior,
  };
}

function totalVariance(values: Float64Array, weights: Float64Array): number {
  const dims = values.length / weights.length;
  const mean = new Float64Array(dims);
  weights.forEach((weight, row) => {
    for (let j = 0; j < dims; j++) mean[j] += weight * values[row * dims + j];
  });
  return weights.reduce((sum, weight, row) => sum + weight * squaredDistance(values, row, mean, 0, dims), 0);
}

function varianceWithin(line: Float64Array, weights: Float64Array, labels: Int32Array, k: number): number {
  const sums = new Float64Array(k);
  const masses = new Float64Array(k);
  for (let row = 0; row < line.length; row++) {
    sums[labels[row]] += weights[row] * line[row];
    masses[labels[row]] += weights[row];
  }
  let variance = 0;
  for (let row = 0; row < line.length; row++) {
    const offset = line[row] - sums[labels[row]] / masses[labels[row]];
    variance += weights[row] * offset * offset;
  }
  return variance;
}
