/** Measures distances against the spread within the clusters, so that long or tilted clusters become round. */
import { NONE, sumOf } from '@pfkmeans/shared/numeric/rows';
import { type SampleFit, settle } from '../geometry/kmeans.js';
import { covarianceOf, project, traceOf, whitening } from '../geometry/matrix.js';
import { clusterMeans, type Labelling, type Sample } from '../geometry/points.js';
import { METRIC } from '../parameters/parameters.js';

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

/**
 * Whitens the pooled covariance W within the clusters, after shrinking it toward round:
 * (1 - s) W / v + s I, where v is W's mean variance. Dividing by v keeps the clusters' size as it was.
 */
export function metricOf(sample: Sample, labelling: Labelling): Float64Array {
  const { values, weights, dims } = sample;
  const means = clusterMeans(sample, labelling);
  const residuals = new Float64Array(values.length);
  for (let row = 0; row < weights.length; row++) {
    const from = labelling.labels[row] * dims;
    for (let j = 0; j < dims; j++) residuals[row * dims + j] = values[row * dims + j] - means[from + j];
  }
  const rows = new Uint32Array(weights.length).map((_, row) => row);
  const within = covarianceOf({ ...sample, values: residuals }, rows, new Float64Array(dims), sumOf(weights));
  const variance = traceOf(within, dims) / dims;
  const shrunk = within.map((value) => (variance > 0 ? ((1 - METRIC.shrinkage) * value) / variance : 0));
  for (let j = 0; j < dims; j++) shrunk[j * dims + j] += variance > 0 ? METRIC.shrinkage : 1;
  return whitening(shrunk, dims);
}

/** Learns the metric from the clusters and the clusters in the metric, by turns. */
export function learnMetric(sample: Sample, start: Labelling): MetricFit {
  for (let round = 1, current = start; ; round++) {
    const metric = metricOf(sample, current);
    const points = project(sample, metric);
    const fit = settle(points, clusterMeans(points, current));
    const moved = fit.labels.reduce((count, label, row) => count + Number(label !== current.labels[row]), 0);
    if (round === METRIC.rounds || moved <= METRIC.settled * fit.labels.length)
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
