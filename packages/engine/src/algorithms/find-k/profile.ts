/** The density of rows along a line, which shows what moments cannot: whether there is a dip between two places. */
import { dot } from '../principal-axes.js';
import type { Scene } from './scene.js';

/** Half-widths, as shares of the distance between the two places. */
const WINDOW = 0.18;
const BANDWIDTH = 0.12;
const STATIONS = 10;
const BALANCE = 1.25;

export interface Profile {
  positions: Float64Array;
  weights: Float64Array;
}

/** Where rows lie along `axis`, counted from `origin`. */
export function profileOf(
  { values, weights, dims }: Scene,
  rows: ArrayLike<number>,
  origin: Float64Array,
  axis: Float64Array,
): Profile {
  const start = dot(origin, 0, axis, 0, dims);
  const profile = { positions: new Float64Array(rows.length), weights: new Float64Array(rows.length) };
  for (let i = 0; i < rows.length; i++) {
    profile.positions[i] = dot(values, rows[i], axis, 0, dims) - start;
    profile.weights[i] = weights[rows[i]];
  }
  return profile;
}

/** By how many standard errors the middle is emptier than the two places; 0 unless it is emptier than each. */
export function dipDepth({ positions, weights }: Profile, low: number, high: number): number {
  const [left, middle, right] = [low, (low + high) / 2, high].map((place) => {
    let mass = 0;
    let noise = 0;
    for (let i = 0; i < positions.length; i++) {
      if (Math.abs(positions[i] - place) > WINDOW * (high - low)) continue;
      mass += weights[i];
      noise += weights[i] * weights[i];
    }
    return { mass, noise };
  });
  const [thin, thick] = left.mass < right.mass ? [left, right] : [right, left];
  if (thin.mass - middle.mass <= Math.sqrt(middle.noise)) return 0;
  // One tall peak is no evidence of a second.
  const sides = (thin.mass + Math.min(thick.mass, BALANCE * thin.mass)) / 2;
  return (sides - middle.mass) / Math.sqrt((thin.noise + thick.noise) / 4 + middle.noise);
}

/** The lowest smoothed density between positions 0 and 1, over that at the thinner end. Below 1 is a dip. */
export function bridge({ positions, weights }: Profile): number {
  const densities = new Float64Array(STATIONS + 1);
  for (let i = 0; i < positions.length; i++) {
    for (let station = 0; station <= STATIONS; station++) {
      const away = (positions[i] - station / STATIONS) / (3 * BANDWIDTH);
      const nearness = 1 - away * away;
      if (nearness > 0) densities[station] += weights[i] * nearness * nearness * nearness;
    }
  }
  return Math.min(...densities.subarray(2, STATIONS - 1)) / Math.min(densities[0], densities[STATIONS]);
}
