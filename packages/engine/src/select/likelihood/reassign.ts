import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { squaredDistance } from '@pfkmeans/shared/numeric/rows';
import { clusterMeans, clusterWeights } from '../geometry/points.js';
import { REASSIGN } from '../parameters/parameters.js';
import type { Projection } from './projection.js';

/** Round Gaussians: a row's log density is `level - squared distance * steepness`. */
function roundModels(projection: Projection, labels: Int32Array, k: number) {
  const { dims, values, weights, priorVariance } = projection;
  const masses = clusterWeights(projection, { k, labels });
  const means = clusterMeans(projection, { k, labels });
  const counts = new Float64Array(k);
  const squares = new Float64Array(labels.length);
  const scatter = new Float64Array(k);
  for (let row = 0; row < labels.length; row++) {
    squares[row] = squaredDistance(values, row, means, labels[row], dims);
    scatter[labels[row]] += weights[row] * squares[row];
    counts[labels[row]]++;
  }
  const variances = scatter.map(
    (sum, c) => ((counts[c] * sum) / masses[c] / dims + priorVariance) / (counts[c] + 1),
  );
  return {
    means,
    squares,
    variances,
    levels: variances.map((variance, c) => logarithm(masses[c]) - (dims / 2) * logarithm(variance)),
    steepness: variances.map((variance) => 0.5 / variance),
  };
}

/**
 * k-means gives the edge of a wide cluster to a tight one beside it. A few such strays ruin the tight
 * cluster's variance, and the score would buy extra centres to be rid of them. So before clusters are
 * scored, rows that a wider neighbour explains far better are handed to it, in place.
 */
export function reassignStrays(projection: Projection, labels: Int32Array, k: number): void {
  const { dims, values } = projection;
  for (let round = 0, moved = true; round < REASSIGN.rounds && moved; round++) {
    const { means, squares, variances, levels, steepness } = roundModels(projection, labels, k);
    const rivals = Array.from({ length: k }, (_, own) => {
      const wider: { other: number; level: number }[] = [];
      for (let other = 0; other < k; other++) {
        if (!(variances[other] > REASSIGN.wider * variances[own])) continue;
        const level = levels[other] - squaredDistance(means, own, means, other, dims) * steepness[other];
        if (wider.length === REASSIGN.rivals && level <= wider[REASSIGN.rivals - 1].level) continue;
        wider[Math.min(wider.length, REASSIGN.rivals - 1)] = { other, level };
        wider.sort((a, b) => b.level - a.level);
      }
      return wider.map(({ other }) => other);
    });
    moved = false;
    for (let row = 0; row < labels.length; row++) {
      const own = labels[row];
      if (squares[row] < REASSIGN.home * dims * variances[own]) continue;
      let best = levels[own] - squares[row] * steepness[own] + REASSIGN.claim;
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
