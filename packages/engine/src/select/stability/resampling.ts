/** Stability: whether half of the rows lead to the same clusters as all of them. */
import { permutation } from '@pfkmeans/shared/numeric/random';
import { agreement, matches } from '../geometry/agreement.js';
import { nearestCenters, type SampleFit } from '../geometry/kmeans.js';
import { type Labelling, type Sample, subset } from '../geometry/points.js';
import { SWEEP } from '../parameters/parameters.js';

/** How often to repeat some work on a sample of `rows`. */
export const repeatsFor = (limits: { least: number; most: number; rows: number }, rows: number): number =>
  Math.max(limits.least, Math.min(limits.most, Math.round(limits.rows / rows)));

/** The rows of random halves. Each second one is the other half of the one before, which evens out luck. */
export function drawHalves(rows: number, streamOf: (index: number) => number): Uint32Array[] {
  return Array.from({ length: 2 * repeatsFor(SWEEP.pairsOfHalves, rows) }, (_, index) => {
    const shuffled = permutation(streamOf(index >> 1), rows);
    const size = rows >> 1;
    return new Uint32Array(size).map((_, i) => shuffled((index % 2) * size + i));
  });
}

export interface Stability {
  /** The mean ARI. */
  overall: number;
  /** The mean Jaccard index of the cluster that comes back least well. */
  weakest: number;
}

/** How well the clusters from one half agree with those from all rows: the ARI, and each cluster's Jaccard index. */
export interface HalfScore {
  overall: number;
  byCluster: Float64Array;
}

/** Whether these scores end with a pair of halves that leaves the mean below `worthwhile`. */
function isHopeless(scores: HalfScore[], worthwhile: number): boolean {
  const total = scores.reduce((sum, { overall }) => sum + overall, 0);
  return scores.length % 2 === 0 && total / scores.length < worthwhile;
}

/** Scores what `relabel` makes of all rows after seeing only a half, until the scores are hopeless. */
export function scoreHalves(
  points: Sample,
  whole: Labelling,
  halves: Uint32Array[],
  relabel: (half: Sample) => Labelling,
  worthwhile = 0,
): HalfScore[] {
  const scores: HalfScore[] = [];
  for (const rows of halves) {
    const again = relabel(subset(points, rows));
    const byCluster = matches(points.weights, whole, again);
    scores.push({ overall: agreement(points.weights, whole, again), byCluster });
    if (isHopeless(scores, worthwhile)) break;
  }
  return scores;
}

/** As if the scoring had ended at `worthwhile`, which may be higher than it was given. */
export function stabilityFrom(all: HalfScore[], worthwhile = 0): Stability {
  const last = all.findIndex((_, index) => isHopeless(all.slice(0, index + 1), worthwhile));
  const scores = last < 0 ? all : all.slice(0, last + 1);
  const mean = (of: (score: HalfScore) => number): number =>
    scores.reduce((sum, score) => sum + of(score), 0) / scores.length;
  return {
    overall: mean(({ overall }) => overall),
    weakest: Math.min(
      ...scores[0].byCluster.map((_, cluster) => mean(({ byCluster }) => byCluster[cluster])),
    ),
  };
}

/** The stability of a way of finding centres in the rows' own space. */
export function stabilityOfCenters(
  points: Sample,
  whole: Labelling,
  halves: Uint32Array[],
  fit: (half: Sample) => SampleFit,
): Stability {
  return stabilityFrom(
    scoreHalves(points, whole, halves, (half) => nearestCenters(points, fit(half).centers)),
  );
}
