/**
 * The score of a clustering is its integrated classification likelihood, per row: each cluster is a
 * Gaussian, each row counts the log density of its own cluster and the log of that cluster's share, and
 * each parameter has a price. It is a sum over clusters, so a merge or split is judged locally.
 */
import { eigenvalues } from './eigenvalues.js';
import type { Scene } from './scene.js';
import type { Bulk, Shape } from './shape.js';

/**
 * Cutting a flat density in two gains exactly what naming the half costs, and a little more when the
 * cells are rounder than boxes. Naming costs this much extra, so that noise is not cut at any size.
 */
const NAMING = 1.04;
/** Added to a cluster's rows in the price of a parameter, which would otherwise be free for a lone row. */
const LEAST_ROWS = 50;

export interface Score {
  total: number;
  /** The likelihood alone. */
  fit: number;
}

/** The best of the models with 0, 1, 2... axes of a width of their own, and one width for the others. */
function bestModel(
  { dims, prior, size }: Scene,
  { weight, squaredWeight, variance }: Bulk,
  widths: ArrayLike<number>,
): Score {
  const rows = (weight * weight) / squaredWeight;
  const rowWeight = weight / rows;
  const price = (rowWeight * Math.log(rows + LEAST_ROWS)) / 2;
  const misfit = (own: number): number => {
    const assumed = (rows * own + prior) / (rows + 1);
    return Math.log(assumed) + own / assumed;
  };
  let best = { total: Number.NEGATIVE_INFINITY, fit: 0 };
  let parameters = dims + 1;
  let ofAxes = 0;
  let rest = variance;
  for (let axes = 0; ; axes++) {
    const fit = (-weight / 2) * (ofAxes + (dims - axes) * misfit(Math.max(rest, 0) / (dims - axes)));
    if (fit - price * parameters > best.total) best = { total: fit - price * parameters, fit };
    if (axes >= Math.min(widths.length - 1, rows - 3)) break;
    ofAxes += misfit(widths[axes]);
    rest -= widths[axes];
    parameters += dims - axes;
  }
  const naming = weight * Math.log(weight);
  return { total: best.total + NAMING * naming - (rowWeight * Math.log(size)) / 2, fit: best.fit + naming };
}

/** A cluster's part of the score if it is taken to be round. It needs no covariance. */
export function roundScore(scene: Scene, bulk: Bulk): number {
  return bestModel(scene, bulk, []).total;
}

const known = new WeakMap<Shape, Score>();

/** A cluster's part of the score. */
export function scoreOf(scene: Scene, shape: Shape): Score {
  const score = known.get(shape) ?? bestModel(scene, shape, eigenvalues(shape.covariance, scene.dims));
  known.set(shape, score);
  return score;
}
