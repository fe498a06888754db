import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Points } from '../../space/context.js';

/** Weighted rows that the search holds, one after another. */
export interface Sample extends Points {
  dims: number;
}

/** Each row's cluster, from 0 to k - 1. */
export interface Labelling {
  k: number;
  labels: Int32Array;
}

/** How many rows of equal weight these are worth (Kish): (sum of weights)^2 / sum of squared weights. */
export function effectiveRows(weights: Float64Array): number {
  const total = sumOf(weights);
  return 1 / sumOf(weights.map((weight) => (weight / total) * (weight / total)));
}

export function subset({ values, weights, dims }: Sample, rows: ArrayLike<number>): Sample {
  return { dims, values: takeRows(values, dims, rows), weights: takeRows(weights, 1, rows) };
}

/** Up to `count` row numbers, evenly spread. */
export function evenlySpaced(rows: number, count: number): Uint32Array {
  return new Uint32Array(Math.min(rows, count)).map((_, i, all) => ((i + 0.5) * rows) / all.length);
}

export function columnOf({ values, weights, dims }: Sample, j: number): Float64Array {
  const column = new Float64Array(weights.length);
  for (let row = 0; row < column.length; row++) column[row] = values[row * dims + j];
  return column;
}

export const oneCluster = ({ weights }: Sample): Labelling => ({
  k: 1,
  labels: new Int32Array(weights.length),
});

export function clusterWeights({ weights }: Points, { k, labels }: Labelling): Float64Array {
  const totals = new Float64Array(k);
  for (let row = 0; row < labels.length; row++) totals[labels[row]] += weights[row];
  return totals;
}

/** The mean of each cluster; 0 for one that has no rows. */
export function clusterMeans(sample: Sample, labelling: Labelling): Float64Array {
  const { values, weights, dims } = sample;
  const totals = clusterWeights(sample, labelling);
  const means = new Float64Array(labelling.k * dims);
  for (let row = 0; row < weights.length; row++) {
    const label = labelling.labels[row];
    const share = weights[row] / totals[label];
    for (let j = 0; j < dims; j++) means[label * dims + j] += share * values[row * dims + j];
  }
  return means;
}

/** By column, the mean squared distance of the rows from the mean of their own cluster. */
export function withinVariances(sample: Sample, labelling: Labelling): Float64Array {
  const { values, weights, dims } = sample;
  const means = clusterMeans(sample, labelling);
  const total = sumOf(weights);
  const variances = new Float64Array(dims);
  for (let row = 0; row < weights.length; row++) {
    const from = labelling.labels[row] * dims;
    const share = weights[row] / total;
    for (let j = 0; j < dims; j++) {
      const offset = values[row * dims + j] - means[from + j];
      variances[j] += share * offset * offset;
    }
  }
  return variances;
}

/** The rows of each cluster, ascending. */
export function membersOf({ k, labels }: Labelling): Uint32Array[] {
  const counts = new Uint32Array(k);
  for (let row = 0; row < labels.length; row++) counts[labels[row]]++;
  const members = Array.from(counts, (count) => new Uint32Array(count));
  counts.fill(0);
  for (let row = 0; row < labels.length; row++) members[labels[row]][counts[labels[row]]++] = row;
  return members;
}

/** The rows less their mean. */
export function centred(
  sample: Sample,
  moved: Float64Array = new Float64Array(sample.values.length),
): Sample {
  const { values, dims } = sample;
  const mean = clusterMeans(sample, oneCluster(sample));
  for (let at = 0; at < values.length; at += dims)
    for (let j = 0; j < dims; j++) moved[at + j] = values[at + j] - mean[j];
  return { ...sample, values: moved };
}
