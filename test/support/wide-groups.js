import { randomSource } from './fit-rows.js';

/**
 * Groups like those of embeddings: each spreads far along a few `axes` of its own, with heavy tails, and lies near the
 * others of its family.
 */
export function wideGroups({ families, groups, rows, dims = 48, axes = 4, seed = 1 }) {
  const { normal, uniform } = randomSource(seed);
  const vector = (spread) => Array.from({ length: dims }, () => spread * normal());
  const homes = Array.from({ length: families }, () => vector(1));
  const shapes = Array.from({ length: groups }, (_, group) => ({
    center: vector(0.6).map((x, j) => x + homes[group % families][j]),
    axes: Array.from({ length: axes }, () => vector(0.25)),
  }));
  const labels = Array.from({ length: rows }, (_, row) => row % groups);
  return {
    labels,
    rows: labels.map((group) => {
      const { center, axes } = shapes[group];
      const along = axes.map(() => -Math.log(uniform()) - 1);
      const noise = vector(0.1 + 0.5 * uniform());
      return center.map((x, j) => axes.reduce((sum, axis, a) => sum + along[a] * axis[j], x + noise[j]));
    }),
  };
}
