import { squaredDistance } from '@pfkmeans/shared/numeric/rows';
import type { Scene } from './scene.js';

/** Clusters that may claim a row from its own. */
const RIVALS = 6;
/** By this much in log density another cluster must explain a row better. */
const CLAIM = 3;
/** By this factor its variance must be larger. Between equals, the nearest centre is right already. */
const WIDER = 1.5;
const ROUNDS = 2;

/** Round Gaussians: a row's log density is `level - squared distance * steepness`. */
function roundModels({ dims, values, weights, prior }: Scene, labels: Int32Array, k: number) {
  const masses = new Float64Array(k);
  const counts = new Float64Array(k);
  const means = new Float64Array(k * dims);
  for (let row = 0; row < labels.length; row++) {
    masses[labels[row]] += weights[row];
    counts[labels[row]]++;
    for (let j = 0; j < dims; j++) means[labels[row] * dims + j] += weights[row] * values[row * dims + j];
  }
  for (let at = 0; at < means.length; at++) means[at] /= masses[Math.floor(at / dims)];
  const squares = new Float64Array(labels.length);
  const scatter = new Float64Array(k);
  for (let row = 0; row < labels.length; row++) {
    squares[row] = squaredDistance(values, row, means, labels[row], dims);
    scatter[labels[row]] += weights[row] * squares[row];
  }
  const variances = scatter.map((sum, c) => ((counts[c] * sum) / masses[c] / dims + prior) / (counts[c] + 1));
  return {
    means,
    squares,
    variances,
    levels: variances.map((variance, c) => Math.log(masses[c]) - (dims / 2) * Math.log(variance)),
    steepness: variances.map((variance) => 0.5 / variance),
  };
}

/**
 * k-means gives the edge of a wide cluster to a tight one beside it. A few such strays ruin the tight
 * cluster's variance, and the score would buy extra centres to be rid of them. So before clusters are
 * scored, rows that a wider neighbour explains far better are handed to it, in place.
 */
export function returnStrays(scene: Scene, labels: Int32Array, k: number): void {
  const { dims, values } = scene;
  for (let round = 0, moved = true; round < ROUNDS && moved; round++) {
    const { means, squares, variances, levels, steepness } = roundModels(scene, labels, k);
    const rivals = Array.from({ length: k }, (_, own) => {
      const wider: { other: number; level: number }[] = [];
      for (let other = 0; other < k; other++) {
        if (!(variances[other] > WIDER * variances[own])) continue;
        const level = levels[other] - squaredDistance(means, own, means, other, dims) * steepness[other];
        if (wider.length === RIVALS && level <= wider[RIVALS - 1].level) continue;
        wider[Math.min(wider.length, RIVALS - 1)] = { other, level };
        wider.sort((a, b) => b.level - a.level);
      }
      return wider.map(({ other }) => other);
    });
    moved = false;
    for (let row = 0; row < labels.length; row++) {
      const own = labels[row];
      // A row no farther out than most of its cluster is no stray.
      if (squares[row] < 1.5 * dims * variances[own]) continue;
      let best = levels[own] - squares[row] * steepness[own] + CLAIM;
      for (const other of rivals[own]) {
        const level = levels[other] - squaredDistance(values, row, means, other, dims) * steepness[other];
        if (level <= best) continue;
        best = level;
        labels[row] = other;
        moved = true;
      }
    }
  }
}
