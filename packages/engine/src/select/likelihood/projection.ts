import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { dot, principalAxes } from '../../kmeans/principal-axes.js';
import {
  centred,
  columnOf,
  effectiveRows,
  evenlySpaced,
  type Labelling,
  project,
  type Sample,
  spreadWithin,
  stretched,
  subset,
  transformed,
} from '../geometry/points.js';
import { LIKELIHOOD } from '../tuning/parameters.js';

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

/** Pulls the outer half of the rows in to the median length, so that outliers and wide clusters do not set the axes. */
function winsorised(sample: Sample): Sample {
  const { values, weights, dims } = sample;
  const lengths = weights.map((_, row) => Math.sqrt(dot(values, row, values, row, dims)));
  const reach = lowerMedian(lengths) || 1;
  const factors = lengths.map((length) => 1 / Math.max(reach, length));
  return { ...stretched(sample, factors), weights: weights.map(() => 1) };
}

/**
 * The variance below which k-means, left with this cost per row, has no cause to cut along an axis. It is
 * the t for which the sum over the axes of min(variance, t) is the cost (reverse water-filling).
 */
function cuttingThreshold(variances: Float64Array, cost: number): number {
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
  const few = subset(sample, evenlySpaced(rows, LIKELIHOOD.rowsForAxes));
  // A far outlier cannot drag the medians away, as it does the means.
  const offset = new Float64Array(sample.dims).map((_, j) => lowerMedian(columnOf(few, j)));
  const whole = {
    ...transformed(sample, { offset }, sample.values),
    weights: sample.weights.map((weight) => weight / total),
  };
  const count = Math.min(whole.dims, LIKELIHOOD.mostAxes);
  const axes = principalAxes(centred(winsorised(transformed(few, { offset }, few.values))), count, random);

  // An axis too narrow for k-means to see must not decide k. Those past the last share what is left equally.
  const variances = spreadWithin(project(whole, axes));
  const left = sumOf(spreadWithin(whole)) - sumOf(variances);
  const all = new Float64Array(whole.dims).fill(left / (whole.dims - count));
  all.set(variances);
  const threshold = Math.min(cuttingThreshold(all, finest.cost / total), Math.max(...variances));
  const visible = [...variances.keys()].filter(
    (axis) => variances[axis] >= LIKELIHOOD.visibleShare * threshold,
  );
  const seen = project(whole, takeRows(axes, whole.dims, visible));

  // The variance within the finest clusters, corrected for the k means that were fitted.
  const within = ((sumOf(spreadWithin(seen, finest)) / seen.dims) * rows) / Math.max(1, rows - finest.k);
  return { ...seen, size: effectiveRows(seen.weights), priorVariance: Math.max(within, LEAST_VARIANCE) };
}
