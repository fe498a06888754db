import { columnAt, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Labelling, SampleLoops, WeightedRows } from '@pfkmeans/shared/numeric/sample-loops';
import { identityTransform, type Transform } from '@pfkmeans/shared/numeric/transform';

export type { Labelling };

/** Rows that the search holds, with the kernel that works on them. */
export interface Sample extends WeightedRows {
  loops: SampleLoops;
  /** What a row is worth as evidence of a shape, if less than 1: a borrowed value only repeats another row's. */
  worth?: number;
}

/** How many rows of equal weight these are worth (Kish): (sum of weights)^2 / sum of squared weights. */
export function effectiveRows(weights: Float64Array): number {
  const total = sumOf(weights);
  return 1 / sumOf(weights.map((weight) => (weight / total) * (weight / total)));
}

export function subset(sample: Sample, rows: ArrayLike<number>): Sample {
  const { values, weights, dims } = sample;
  return { ...sample, values: takeRows(values, dims, rows), weights: takeRows(weights, 1, rows) };
}

/** Up to `count` row numbers, evenly spread from 0. */
export function evenlySpaced(rows: number, count: number): Uint32Array {
  return new Uint32Array(Math.min(rows, count)).map((_, i, all) => (i * rows) / all.length);
}

export const columnOf = ({ values, weights, dims }: Sample, j: number): Float64Array =>
  columnAt(values.subarray(0, weights.length * dims), dims, j);

/** The rows through these steps of a transform. A wide sample takes tens of MB, so `values` may be its own. */
export function transformed(
  sample: Sample,
  steps: Partial<Transform>,
  values: Float64Array = new Float64Array(sample.values.length),
): Sample {
  sample.loops.transform(sample, { ...identityTransform(sample.dims), ...steps }, values);
  return { ...sample, values };
}

/** Each row's products with the `axes`, which become its columns. */
export function project(sample: Sample, axes: Float64Array): Sample {
  return { ...sample, dims: axes.length / sample.dims, values: sample.loops.project(sample, axes) };
}

/** Each row times its factor. */
export function stretched(sample: Sample, factors: Float64Array): Sample {
  const values = sample.values.slice();
  for (let row = 0, at = 0; row < factors.length; row++)
    for (let j = 0; j < sample.dims; j++) values[at++] *= factors[row];
  return { ...sample, values };
}

export const oneCluster = ({ weights }: Sample): Labelling => ({
  k: 1,
  labels: new Int32Array(weights.length),
});

export function nearestCenters(sample: Sample, centers: Float64Array): Labelling {
  return { k: centers.length / sample.dims, labels: sample.loops.neighbours(sample, 1, centers).indexes };
}

export function clusterWeights(weights: Float64Array, { k, labels }: Labelling): Float64Array {
  const totals = new Float64Array(k);
  for (let row = 0; row < labels.length; row++) totals[labels[row]] += weights[row];
  return totals;
}

/** The mean of each cluster; 0 for one that has no rows. */
export const clusterMeans = (sample: Sample, labelling = oneCluster(sample)): Float64Array =>
  sample.loops.moments(sample, labelling, 'none').means;

/** The spread of the rows around the means of their own clusters: by column, or as [dims][dims]. */
export function spreadWithin(
  sample: Sample,
  labelling = oneCluster(sample),
  spread: 'variances' | 'covariances' = 'variances',
): Float64Array {
  const { totals, spreads } = sample.loops.moments(sample, labelling, spread);
  const total = sumOf(sample.weights);
  const pooled = new Float64Array(spreads.length / labelling.k);
  for (let cluster = 0, at = 0; cluster < labelling.k; cluster++) {
    const share = totals[3 * cluster + 1] / total;
    for (let j = 0; j < pooled.length; j++) pooled[j] += share * spreads[at++];
  }
  return pooled;
}

/** The rows of each cluster, ascending. */
export function membersOf({ k, labels }: Labelling): Uint32Array[] {
  const ends = new Uint32Array(k + 1);
  for (let row = 0; row < labels.length; row++) ends[labels[row] + 1]++;
  for (let cluster = 0; cluster < k; cluster++) ends[cluster + 1] += ends[cluster];
  const rows = new Uint32Array(labels.length);
  const members = Array.from({ length: k }, (_, cluster) => rows.subarray(ends[cluster], ends[cluster + 1]));
  for (let row = 0; row < labels.length; row++) rows[ends[labels[row]]++] = row;
  return members;
}

/** The rows less their mean. */
export const centred = (sample: Sample): Sample => transformed(sample, { offset: clusterMeans(sample) });

export interface Agreement {
  /** The adjusted Rand index: 1 if the labellings are the same, 0 if they agree as chance would. */
  ari: number;
  /**
   * For each cluster of the first, its Jaccard index with its best match in the second: the rows in both over the
   * rows in either. Unlike the ARI, it shows the loss of a small cluster.
   */
  matches: Float64Array;
}

/**
 * With the shares of pairs of rows that are together in the first labelling (a), the second (b) and both, the ARI
 * is (both - a b) / ((a + b) / 2 - a b).
 */
export function agreement(weights: Float64Array, first: Labelling, second: Labelling): Agreement {
  const total = sumOf(weights);
  const [own, others, cells] = [first.k, second.k, first.k * second.k].map((size) => new Float64Array(size));
  for (let row = 0; row < weights.length; row++) {
    const share = weights[row] / total;
    own[first.labels[row]] += share;
    others[second.labels[row]] += share;
    cells[first.labels[row] * second.k + second.labels[row]] += share;
  }
  const [a, b, both] = [own, others, cells].map((shares) =>
    shares.reduce((sum, share) => sum + share * share, 0),
  );
  const matches = own.map((share, i) =>
    others.reduce((best, other, j) => {
      const shared = cells[i * second.k + j];
      return shared > 0 ? Math.max(best, shared / (share + other - shared)) : best;
    }, 0),
  );
  return { ari: both === a && both === b ? 1 : (both - a * b) / ((a + b) / 2 - a * b), matches };
}
