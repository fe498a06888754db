import { normalise } from '../../kmeans/cluster-sums.js';
import { alongAxis, dipSignificance } from '../geometry/density.js';
import { symmetricTimes } from '../geometry/matrix.js';
import type { Sample } from '../geometry/points.js';
import { LIKELIHOOD } from '../parameters/parameters.js';
import { type Gaussian, gaussianOf } from './gaussian.js';
import { scoreOf } from './icl.js';
import type { Projection } from './projection.js';

export interface Split {
  halves: [Gaussian, Gaussian];
  /** How much the score rises. */
  gain: number;
  /** How deep the density dips between the halves, in standard errors. */
  dip: number;
}

function longestAxis(cluster: Gaussian): Float64Array {
  let axis = cluster.mean.map((_, j) => 1 / (j + Math.SQRT2));
  for (let i = 0; i < LIKELIHOOD.powerIterations && normalise(axis); i++)
    axis = symmetricTimes(cluster.covariance, axis).map((value) => value / cluster.variance);
  normalise(axis);
  return axis;
}

/** The two means of 2-means on a line, started from a cut at 0. */
function twoMeans(positions: Float64Array, weights: Float64Array): [number, number] {
  let means: [number, number] = [0, 0];
  for (let iteration = 0; iteration < LIKELIHOOD.cutIterations; iteration++) {
    const cut = (means[0] + means[1]) / 2;
    const totals = new Float64Array(4);
    for (let i = 0; i < positions.length; i++) {
      const side = positions[i] > cut ? 2 : 0;
      totals[side] += weights[i] * positions[i];
      totals[side + 1] += weights[i];
    }
    means = [totals[0] / totals[1], totals[2] / totals[3]];
  }
  return means;
}

/** Cuts a cluster across its longest axis. That axis is not chosen to show a dip, so a dip there is real. */
export function splitOf(
  sample: Sample,
  projection: Projection,
  cluster: Gaussian,
  rows: Uint32Array,
): Split | undefined {
  const axis = longestAxis(cluster);
  const line = alongAxis(projection, rows, cluster.mean, axis);
  const { positions, weights } = line;
  const means = twoMeans(positions, weights);
  const cut = (means[0] + means[1]) / 2;
  const sides = [rows.filter((_, i) => positions[i] <= cut), rows.filter((_, i) => positions[i] > cut)];
  if (sides.some((side) => side.length === 0)) return undefined;
  const [a, b] = sides.map((side) => gaussianOf(sample, projection, side));
  const gain =
    scoreOf(projection, a).total + scoreOf(projection, b).total - scoreOf(projection, cluster).total;
  return { halves: [a, b], gain, dip: dipSignificance(line, ...means) };
}
