/**
 * The integrated classification likelihood (Biernacki, Celeux and Govaert, 2000), per row. A cluster with the
 * share w of the weight, in n rows, and the variance v along each axis adds
 *
 *   w log w  -  w/2 * sum over axes of (log u + v / u)  -  w/n * (parameters * log(n + 50) + log(size)) / 2
 *
 * where u = (n v + prior) / (n + 1). It is a sum over clusters, so a merge or a split is judged locally.
 */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { eigenvalues } from '../geometry/eigenvalues.js';
import { LIKELIHOOD } from '../parameters/parameters.js';
import type { Gaussian, RoundGaussian } from './gaussian.js';
import type { Projection } from './projection.js';

export interface Score {
  total: number;
  /** The likelihood alone, before the price of the parameters. */
  fit: number;
}

/** The best of the models with 0, 1, 2... axes of a variance of their own, and one variance for the others. */
function bestModel(
  { dims, priorVariance, size }: Projection,
  { weight, squaredWeight, variance }: RoundGaussian,
  variances: ArrayLike<number>,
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
    if (axes >= Math.min(variances.length - 1, rows - LIKELIHOOD.spareRows)) break;
    ofAxes += misfit(variances[axes]);
    rest -= variances[axes];
    parameters += dims - axes;
  }
  const naming = weight * logarithm(weight);
  return {
    total: best.total + LIKELIHOOD.namingPrice * naming - (rowWeight * logarithm(size)) / 2,
    fit: best.fit + naming,
  };
}

/** A cluster's part of the score if it is taken to be round. It needs no covariance. */
export function roundScore(projection: Projection, cluster: RoundGaussian): number {
  return bestModel(projection, cluster, []).total;
}

const known = new WeakMap<Gaussian, Score>();

/** A cluster's part of the score. */
export function scoreOf(projection: Projection, cluster: Gaussian): Score {
  const score =
    known.get(cluster) ?? bestModel(projection, cluster, eigenvalues(cluster.covariance, projection.dims));
  known.set(cluster, score);
  return score;
}

export function totalScore(projection: Projection, clusters: Gaussian[]): Score {
  const scores = clusters.map((cluster) => scoreOf(projection, cluster));
  return {
    total: scores.reduce((sum, { total }) => sum + total, 0),
    fit: scores.reduce((sum, { fit }) => sum + fit, 0),
  };
}
