/** Measures distances against the spread within the clusters, so that long or tilted clusters become round. */
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { type SampleFit, settle } from '../geometry/fits.js';
import { clusterMeans, type Labelling, project, type Sample, spreadWithin } from '../geometry/points.js';
import { METRIC } from '../tuning/parameters.js';

/** Clusters, with the metric that they were found in and the rows under it. Without one, the metric is empty. */
export interface MetricFit extends SampleFit {
  metric: Float64Array;
  points: Sample;
}

export const withoutMetric = (points: Sample, fit: SampleFit): MetricFit => ({
  ...fit,
  metric: NONE,
  points,
});

/** The matrix that turns a positive definite covariance into the identity: the inverse of its Cholesky factor. */
function whitening(covariance: Float64Array, size: number): Float64Array {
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

/**
 * Whitens the pooled covariance W within the clusters, after shrinking it toward round:
 * (1 - s) W / v + s I, where v is W's mean variance. Dividing by v keeps the clusters' size as it was.
 */
function metricOf(sample: Sample, labelling: Labelling): Float64Array {
  const { dims } = sample;
  const within = spreadWithin(sample, labelling, 'covariances');
  let variance = 0;
  for (let j = 0; j < dims; j++) variance += within[j * dims + j] / dims;
  const shrunk = within.map((value) => (variance > 0 ? ((1 - METRIC.shrinkage) * value) / variance : 0));
  for (let j = 0; j < dims; j++) shrunk[j * dims + j] += variance > 0 ? METRIC.shrinkage : 1;
  return whitening(shrunk, dims);
}

/** Learns the metric from the clusters and the clusters in the metric, by turns. */
export async function learnMetric(sample: Sample, start: Labelling): Promise<MetricFit> {
  for (let round = 1, current = start; ; round++) {
    const metric = metricOf(sample, current);
    const points = project(sample, metric);
    const fit = await settle(points, clusterMeans(points, current));
    const moved = fit.labels.reduce((count, label, row) => count + Number(label !== current.labels[row]), 0);
    if (round >= METRIC.rounds || moved <= METRIC.settled * fit.labels.length)
      return { ...fit, metric, points };
    current = fit;
  }
}

/** A metric A on orthonormal axes U, as one on all columns that leaves the rest alone: I + U^T (A - I) U. */
export function onAllColumns(metric: Float64Array, axes: Float64Array, dims: number): Float64Array {
  const count = axes.length / dims;
  const whole = new Float64Array(dims * dims);
  for (let j = 0; j < dims; j++) whole[j * dims + j] = 1;
  for (let a = 0; a < count; a++) {
    const change = new Float64Array(dims);
    for (let b = 0; b < count; b++) {
      const share = metric[a * count + b] - Number(a === b);
      for (let j = 0; j < dims; j++) change[j] += share * axes[b * dims + j];
    }
    for (let i = 0; i < dims; i++)
      for (let j = 0; j < dims; j++) whole[i * dims + j] += axes[a * dims + i] * change[j];
  }
  return whole;
}
