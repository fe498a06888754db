// Seeded Gaussian mixtures with known clusters, for the tests and the benchmark of finding k.
import { randomSource, square } from './fit-rows.js';

/**
 * `sizes` and `spreads` are the ratios of the largest cluster to the smallest. `stretch` is that of a
 * cluster's two long axes to the others. No two centres are closer than `gap` times the sum of the
 * clusters' widest deviations, and the box around them is kept tight, so that many are about that close.
 */
export function mixture({
  k,
  dims,
  perCluster = 150,
  sizes = 1,
  spreads = 1,
  stretch = 1,
  gap = 3,
  seed = 0,
}) {
  const { uniform, normal } = randomSource(seed);
  const vector = (draw) => Array.from({ length: dims }, draw);
  const direction = () => {
    const axis = vector(normal);
    return axis.map((x) => x / Math.hypot(...axis));
  };
  const clusters = [];
  let side = gap * Math.sqrt(6 / dims);
  while (clusters.length < k) {
    const spread = spreads ** uniform();
    const fits = (center) =>
      clusters.every(
        (other) => Math.sqrt(square(center, other.center)) >= gap * stretch * (spread + other.spread),
      );
    let center = vector(() => side * (uniform() - 0.5));
    for (let tries = 1; !fits(center); tries++) {
      if (tries % 20 === 0) side *= 1.03;
      center = vector(() => side * (uniform() - 0.5));
    }
    clusters.push({
      center,
      spread,
      axes: [direction(), direction()].slice(0, dims - 1),
      size: Math.round(perCluster * sizes ** (uniform() - 0.5)),
    });
  }
  const drawn = clusters.flatMap(({ center, spread, axes, size }, label) =>
    Array.from({ length: size }, () => {
      const along = axes.map(() => Math.sqrt(stretch * stretch - 1) * normal());
      const row = center.map(
        (x, j) => x + spread * axes.reduce((sum, axis, a) => sum + along[a] * axis[j], normal()),
      );
      return { row, label, place: uniform() };
    }),
  );
  drawn.sort((a, b) => a.place - b.place);
  return { rows: drawn.map(({ row }) => row), labels: drawn.map(({ label }) => label) };
}
