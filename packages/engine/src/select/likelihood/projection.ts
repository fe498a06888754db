import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { dot, principalAxes } from '../../kmeans/principal-axes.js';
import { project } from '../geometry/matrix.js';
import {
  centred,
  columnOf,
  effectiveRows,
  evenlySpaced,
  type Labelling,
  oneCluster,
  type Sample,
  subset,
  withinVariances,
} from '../geometry/points.js';
import { LIKELIHOOD } from '../parameters/parameters.js';

/** The sample as the likelihood sees it: on its principal axes, with weights that add up to 1. */
export interface Projection extends Sample {
  /** How many rows of equal weight the sample is worth. */
  size: number;
  /** The variance that a cluster is presumed to have until its own rows outweigh the presumption. */
  priorVariance: number;
}

/** Keeps the logarithm of a variance finite. */
const LEAST_VARIANCE = 1e-280;

const lowerMedian = (values: Float64Array): number => values.toSorted()[(values.length - 1) >> 1];

/** Subtracts from both, in place, the medians of `few`. A far outlier cannot drag those away as it does means. */
function subtractMedians(all: Sample, few: Sample): void {
  const { dims } = few;
  const medians = new Float64Array(dims).map((_, j) => lowerMedian(columnOf(few, j)));
  for (const { values } of [all, few]) {
    for (let at = 0; at < values.length; at += dims)
      for (let j = 0; j < dims; j++) values[at + j] -= medians[j];
  }
}

/**
 * Pulls the outer half of the rows in to the median length, in place, so that outliers and wide clusters do not set
 * the axes.
 */
function winsorised({ values, weights, dims }: Sample): Sample {
  const lengths = weights.map((_, row) => Math.sqrt(dot(values, row, values, row, dims)));
  const reach = lowerMedian(lengths) || 1;
  for (let at = 0; at < values.length; at++) values[at] /= Math.max(reach, lengths[Math.floor(at / dims)]);
  return { dims, values, weights: weights.map(() => 1) };
}

/**
 * The variance below which k-means, left with this cost per row, has no cause to cut along an axis. It is
 * the t for which the sum over the axes of min(variance, t) is the cost (reverse water-filling).
 */
export function cuttingThreshold(variances: Float64Array, cost: number): number {
  let left = cost;
  const sorted = variances.toSorted();
  for (const [i, variance] of sorted.entries()) {
    if (variance >= left / (sorted.length - i)) return left / (sorted.length - i);
    left -= variance;
  }
  return sorted[sorted.length - 1];
}

/** `finest` cuts the sample into more clusters than the answer can have, at `cost`. The sample's values are used up. */
export function projectionOf(
  sample: Sample,
  finest: Labelling & { cost: number },
  random: () => number,
): Projection {
  const rows = sample.weights.length;
  const total = sumOf(sample.weights);
  const whole = { ...sample, weights: sample.weights.map((weight) => weight / total) };
  const few = subset(whole, evenlySpaced(rows, LIKELIHOOD.rowsForAxes));
  subtractMedians(whole, few);
  const count = Math.min(whole.dims, LIKELIHOOD.mostAxes);
  const axes = principalAxes(centred(winsorised(few), few.values).values, whole.dims, count, random);
  const onAxes = project(whole, axes);

  // An axis too narrow for k-means to see must not decide k. Those past the last share what is left equally.
  const variances = withinVariances(onAxes, oneCluster(onAxes));
  const left = sumOf(withinVariances(whole, oneCluster(whole))) - sumOf(variances);
  const all = new Float64Array(whole.dims).fill(left / (whole.dims - count));
  all.set(variances);
  const threshold = Math.min(cuttingThreshold(all, finest.cost / total), Math.max(...variances));
  const visible = [...variances.keys()].filter(
    (axis) => variances[axis] >= LIKELIHOOD.visibleShare * threshold,
  );
  const dims = visible.length;
  const values = new Float64Array(rows * dims);
  for (let row = 0; row < rows; row++)
    for (let j = 0; j < dims; j++) values[row * dims + j] = onAxes.values[row * count + visible[j]];
  const seen = { dims, values, weights: whole.weights };

  // The variance within the finest clusters, corrected for the k means that were fitted.
  const within = ((sumOf(withinVariances(seen, finest)) / dims) * rows) / Math.max(1, rows - finest.k);
  return { ...seen, size: effectiveRows(seen.weights), priorVariance: Math.max(within, LEAST_VARIANCE) };
}
