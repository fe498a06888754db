/**
 * Clusters as Gaussians, scored by the integrated classification likelihood (Biernacki, Celeux and Govaert, 2000), per
 * row. A cluster with the share w of the weight, in n rows, and the variance v along each axis adds
 *
 *   w log w  -  w/2 * sum over axes of (log u + v / u)  -  w/n * (parameters * log(n + 50) + log(size)) / 2
 *
 * where u = (n v + prior) / (n + 1). It is a sum over clusters, so a merge or a split is judged locally.
 */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { concat, NONE, rowOf, squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import { clusterMeans, type Sample } from '../geometry/points.js';
import { LIKELIHOOD, REASSIGN } from '../tuning/parameters.js';
import type { Projection } from './projection.js';

export interface Score {
  total: number;
  /** The likelihood alone, before the price of the parameters. */
  fit: number;
}

/** What the score needs of a cluster that is taken to be round. */
interface Spread {
  /** Its share of the sample's weight, and the sum of its rows' squared shares. */
  weight: number;
  squaredWeight: number;
  /** The sum of the variances along all axes. */
  variance: number;
}

export interface RoundGaussian extends Spread {
  /** Its mean in the space where Lloyd's algorithm runs, and on the axes of the projection. */
  center: Float64Array;
  mean: Float64Array;
}

/** A cluster by its moments, with its part of the score. */
export interface Moments extends RoundGaussian, Score {
  /** [axes][axes] */
  covariance: Float64Array;
}

export interface Gaussian extends Moments {
  rows: Uint32Array;
}

/** A clustering of the sample. */
export interface Mixture extends Score {
  k: number;
  clusters: Gaussian[];
}

export const centersOf = (clusters: RoundGaussian[]): Float64Array =>
  concat(clusters.map(({ center }) => center));

/** The best of the models with 0, 1, 2... axes of a variance of their own, and one variance for the others. */
export function scoreOf(
  { dims, priorVariance, size }: Projection,
  { weight, squaredWeight, variance }: Spread,
  variances = NONE,
): Score {
  const rows = (weight * weight) / squaredWeight;
  const rowWeight = weight / rows;
  const price = (rowWeight * logarithm(rows + LIKELIHOOD.priceRows)) / 2;
  const misfit = (own: number): number => {
    const assumed = (rows * own + priorVariance) / (rows + 1);
    return logarithm(assumed) + own / assumed;
  };
  let best = { total: Number.NEGATIVE_INFINITY, fit: 0 };
  let parameters = dims + 1;
  let ofAxes = 0;
  let rest = variance;
  for (let axes = 0; ; axes++) {
    const fit = (-weight / 2) * (ofAxes + (dims - axes) * misfit(Math.max(rest, 0) / (dims - axes)));
    if (fit - price * parameters > best.total) best = { total: fit - price * parameters, fit };
    if (axes >= Math.min(variances.length - 1, rows - 1)) break;
    ofAxes += misfit(variances[axes]);
    rest -= variances[axes];
    parameters += dims - axes;
  }
  const naming = weight * logarithm(weight);
  return {
    total: best.total + naming - (rowWeight * logarithm(size)) / 2,
    fit: best.fit + naming,
  };
}

/** The Gaussians of some sets of rows, no two of which overlap. `sample` and `projection` hold the same rows. */
export function gaussiansOf(sample: Sample, projection: Projection, sets: Uint32Array[]): Gaussian[] {
  if (sets.length === 0) return [];
  const { dims, loops } = projection;
  const labelling = { k: sets.length, labels: new Int32Array(sample.weights.length).fill(-1) };
  for (const [label, rows] of sets.entries())
    for (let i = 0; i < rows.length; i++) labelling.labels[rows[i]] = label;
  const centers = clusterMeans(sample, labelling);
  const { totals, means, spreads } = loops.moments(projection, labelling, 'covariances');
  const eigenvalues = loops.eigenvalues(spreads, dims);
  return sets.map((rows, label) => {
    const variances = rowOf(eigenvalues, dims, label);
    const [weight, squaredWeight, variance] = [
      totals[3 * label + 1],
      totals[3 * label + 2],
      sumOf(variances),
    ];
    const { total, fit } = scoreOf(projection, { weight, squaredWeight, variance }, variances);
    const [center, mean] = [rowOf(centers, sample.dims, label), rowOf(means, dims, label)];
    return {
      weight,
      squaredWeight,
      variance,
      center,
      mean,
      covariance: rowOf(spreads, dims * dims, label),
      rows,
      total,
      fit,
    };
  });
}

export function joinedSpread(a: RoundGaussian, b: RoundGaussian): Spread {
  const weight = a.weight + b.weight;
  const square = squaredDistance(a.mean, 0, b.mean, 0, a.mean.length);
  const variance =
    (a.weight * a.variance + b.weight * b.variance + (a.weight * b.weight * square) / weight) / weight;
  return { weight, squaredWeight: a.squaredWeight + b.squaredWeight, variance };
}

export function joinRound(a: RoundGaussian, b: RoundGaussian): RoundGaussian {
  const spread = joinedSpread(a, b);
  const [p, q] = [a.weight / spread.weight, b.weight / spread.weight];
  return {
    ...spread,
    center: a.center.map((value, j) => p * value + q * b.center[j]),
    mean: a.mean.map((value, j) => p * value + q * b.mean[j]),
  };
}

/** With shares p and q, and d between the means, the covariance is p A + q B + p q d d^T. */
export function join(projection: Projection, a: Moments, b: Moments): Moments {
  const { dims, loops } = projection;
  const round = joinRound(a, b);
  const [p, q] = [a.weight / round.weight, b.weight / round.weight];
  const covariance = new Float64Array(dims * dims);
  for (let i = 0, at = 0; i < dims; i++) {
    const along = p * q * (a.mean[i] - b.mean[i]);
    for (let j = 0; j < dims; j++, at++)
      covariance[at] = p * a.covariance[at] + q * b.covariance[at] + along * (a.mean[j] - b.mean[j]);
  }
  return { ...round, covariance, ...scoreOf(projection, round, loops.eigenvalues(covariance, dims)) };
}

/**
 * k-means gives the edge of a wide cluster to a tight one beside it. A few such strays ruin the tight
 * cluster's variance, and the score would buy extra centres to be rid of them. So before clusters are
 * scored, rows that a wider cluster explains far better are handed to it, in place.
 */
export function reassignStrays(projection: Projection, labels: Int32Array, k: number): void {
  const { dims, loops, priorVariance } = projection;
  for (let round = 0; round < REASSIGN.rounds; round++) {
    const { totals, means, spreads } = loops.moments(projection, { k, labels }, 'variances');
    const variances = new Float64Array(k).map(
      (_, c) =>
        ((totals[3 * c] * sumOf(rowOf(spreads, dims, c))) / dims + priorVariance) / (totals[3 * c] + 1),
    );
    const models = {
      means,
      levels: variances.map((variance, c) =>
        totals[3 * c] > 0
          ? logarithm(totals[3 * c + 1]) - (dims / 2) * logarithm(variance)
          : Number.NEGATIVE_INFINITY,
      ),
      steepness: variances.map((variance) => 0.5 / variance),
      homes: variances.map((variance) => REASSIGN.home * dims * variance),
    };
    loops.reassign(projection, labels, models, REASSIGN.claim);
  }
}
