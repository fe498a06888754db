import { normalise } from '../cluster-sums.js';
import { dipDepth, profileOf } from './profile.js';
import type { Scene } from './scene.js';
import { scoreOf } from './score.js';
import { type Shape, shapeOf, stretch } from './shape.js';

const POWER_ITERATIONS = 20;

export interface Split {
  halves: [Shape, Shape];
  /** How much the score rises. */
  gain: number;
  /** How deep the density dips between the halves, in standard errors. */
  dip: number;
}

function longestAxis(shape: Shape): Float64Array {
  let axis = shape.mean.map((_, j) => 1 / (j + Math.SQRT2));
  for (let i = 0; i < POWER_ITERATIONS && normalise(axis); i++)
    axis = stretch(shape, axis).map((value) => value / shape.variance);
  normalise(axis);
  return axis;
}

/** The two means of 2-means on a line, started from a cut at 0. */
function twoMeans(positions: Float64Array, weights: Float64Array): [number, number] {
  let means: [number, number] = [0, 0];
  for (let iteration = 0; iteration < 12; iteration++) {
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
export function splitOf(scene: Scene, shape: Shape, rows: Uint32Array): Split | undefined {
  const axis = longestAxis(shape);
  const profile = profileOf(scene, rows, shape.mean, axis);
  const { positions, weights } = profile;
  const means = twoMeans(positions, weights);
  const cut = (means[0] + means[1]) / 2;
  const sides = [rows.filter((_, i) => positions[i] <= cut), rows.filter((_, i) => positions[i] > cut)];
  if (sides.some((side) => side.length === 0)) return undefined;
  const [a, b] = sides.map((side) => shapeOf(scene, side));
  const gain = scoreOf(scene, a).total + scoreOf(scene, b).total - scoreOf(scene, shape).total;
  return { halves: [a, b], gain, dip: dipDepth(profile, ...means) };
}
