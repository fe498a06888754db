/** The two scores of a clustering: whether half of the rows lead to the same clusters as all, and its silhouette. */
import { permutation } from '@pfkmeans/shared/numeric/random';
import {
  type Agreement,
  agreement,
  clusterWeights,
  evenlySpaced,
  type Labelling,
  type Sample,
  subset,
} from '../geometry/points.js';
import { SWEEP } from '../tuning/parameters.js';

/** The rows of a random half and of the other half, which evens out luck. */
export function drawHalves(rows: number, stream: number): Uint32Array[] {
  const shuffled = permutation(stream, rows);
  const size = rows >> 1;
  return [0, size].map((first) => new Uint32Array(size).map((_, i) => shuffled(first + i)));
}

export interface Stability {
  /** The mean ARI. */
  stability: number;
  /** The mean Jaccard index of the cluster that comes back least well. */
  weakest: number;
}

/**
 * Compares `whole` with what `relabel` makes of all rows after seeing only a half. It ends early with a pair of halves
 * that leaves the mean below `worthwhile`.
 */
export async function stabilityOf(
  points: Sample,
  whole: Labelling,
  pairs: Uint32Array[][],
  relabel: (halves: Sample[]) => Promise<Labelling[]>,
  worthwhile = 0,
): Promise<Stability> {
  const scores: Agreement[] = [];
  const mean = (of: (score: Agreement) => number): number =>
    scores.reduce((sum, score) => sum + of(score), 0) / scores.length;
  for (const pair of pairs) {
    for (const again of await relabel(pair.map((rows) => subset(points, rows))))
      scores.push(agreement(points.weights, whole, again));
    if (mean(({ ari }) => ari) < worthwhile) break;
  }
  return {
    stability: mean(({ ari }) => ari),
    weakest: Math.min(...scores[0].matches.map((_, cluster) => mean(({ matches }) => matches[cluster]))),
  };
}

/**
 * The mean over some rows of (b - a) / max(a, b), where a is a row's mean distance to many of its own cluster, and b
 * that to the nearest other cluster.
 */
export function silhouetteOf(points: Sample, { k, labels }: Labelling): number {
  const [rows, others] = [SWEEP.silhouette.rows, SWEEP.silhouette.others].map((count) =>
    evenlySpaced(labels.length, count),
  );
  const against = subset(points, others);
  const theirs = { k, labels: new Int32Array(others).map((row) => labels[row]) };
  const sums = points.loops.distanceSums(subset(points, rows), against, theirs);
  const masses = clusterWeights(against.weights, theirs);
  let total = 0;
  let weight = 0;
  for (let i = 0; i < rows.length; i++) {
    const own = labels[rows[i]];
    const share = points.weights[rows[i]];
    const a = sums[i * k + own] / (masses[own] - (others.includes(rows[i]) ? share : 0));
    let b = Number.POSITIVE_INFINITY;
    for (let other = 0; other < k; other++)
      if (other !== own && masses[other] > 0) b = Math.min(b, sums[i * k + other] / masses[other]);
    // A row alone in its cluster scores 0.
    total += share * ((b - a) / Math.max(a, b) || 0);
    weight += share;
  }
  return total / weight;
}
