/** The scores of a clustering: whether half of the rows lead to the same clusters as all, and its silhouette. */
import { permutation } from '@pfkmeans/shared/numeric/random';
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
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
 * The mean of (b - a) / max(a, b), where a is a row's distance from its own cluster, and b that from the nearest other.
 * `distances` is [rows][k].
 */
function meanWidth({ weights }: Sample, { k, labels }: Labelling, distances: Float64Array): number {
  let total = 0;
  for (let row = 0; row < weights.length; row++) {
    const a = distances[row * k + labels[row]];
    let b = Number.POSITIVE_INFINITY;
    for (let other = 0; other < k; other++)
      if (other !== labels[row] && distances[row * k + other] < b) b = distances[row * k + other];
    total += weights[row] * ((b - a) / Math.max(a, b) || 0);
  }
  return total / sumOf(weights);
}

/** As [rows][k], the root mean square distance to each cluster of `others`, which follows from its mean and variance. */
function rootMeanSquares(rows: Sample, others: Sample, labelling: Labelling): Float64Array {
  const { k } = labelling;
  const { dims, loops } = others;
  const { totals, means, spreads } = loops.moments(others, labelling, 'variances');
  const variances = new Float64Array(k).map((_, c) =>
    totals[3 * c + 1] > 0 ? sumOf(rowOf(spreads, dims, c)) : Number.NaN,
  );
  const centers = { values: means, weights: new Float64Array(k).fill(1), dims };
  const distances = loops.distanceSums(rows, centers, { k, labels: Int32Array.from(variances.keys()) });
  for (let at = 0; at < distances.length; at++)
    distances[at] = Math.sqrt(distances[at] * distances[at] + variances[at % k]);
  return distances;
}

function partOf(points: Sample, { k, labels }: Labelling, count: number) {
  const rows = evenlySpaced(labels.length, count);
  return { rows, points: subset(points, rows), k, labels: new Int32Array(rows).map((row) => labels[row]) };
}

/** The silhouette of up to `count` rows by root mean square distances, which takes one pass over the others. */
export function roughSilhouetteOf(points: Sample, labelling: Labelling, count: number): number {
  const some = partOf(points, labelling, count);
  return meanWidth(some.points, some, rootMeanSquares(some.points, points, labelling));
}

/**
 * The silhouette, whose distances are means over a cluster's rows. Some rows against some others give it with an error
 * that would tip the choice between close values of k. Root mean squares have nearly the same error on those rows, and
 * are cheap to take on all, so that it can be taken off (a control variate).
 */
export function silhouetteOf(points: Sample, labelling: Labelling): number {
  const { k, labels } = labelling;
  const [some, others] = [SWEEP.silhouette.rows, SWEEP.silhouette.others].map((count) =>
    partOf(points, labelling, count),
  );
  const masses = clusterWeights(others.points.weights, others);
  const means = points.loops.distanceSums(some.points, others.points, others);
  for (const [i, row] of some.rows.entries()) {
    const own = others.rows.includes(row) ? points.weights[row] : 0;
    // No other row to measure by gives NaN, so a row that is alone in its cluster scores 0.
    for (let c = 0; c < k; c++) means[i * k + c] /= masses[c] - (c === labels[row] ? own : 0);
  }
  const sampled = meanWidth(some.points, some, means);
  if (some.rows.length === labels.length) return sampled;
  const error =
    meanWidth(some.points, some, rootMeanSquares(some.points, others.points, others)) -
    meanWidth(points, labelling, rootMeanSquares(points, points, labelling));
  return sampled - error;
}

/**
 * Parting a few outlying rows from all others has a high silhouette and says little. This is 0 where the rows outside
 * the largest cluster are too few for one, and rises evenly to 1, so that no single row in the sample decides.
 */
export function substanceOf({ weights }: Sample, labelling: Labelling): number {
  const others = 1 - Math.max(...clusterWeights(weights, labelling)) / sumOf(weights);
  return Math.min(1, Math.max(0, (others - SWEEP.smallest) / (SWEEP.substantial - SWEEP.smallest)));
}
