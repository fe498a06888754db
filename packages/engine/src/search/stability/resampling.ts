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

/**
 * How well `whole` agrees with what `relabel` makes of all rows after seeing only a half.
 * It ends after any pair of halves that leaves the mean below `worthwhile`.
 */
export function stabilityOf(
  points: Sample,
  whole: Labelling,
  halves: Uint32Array[],
  relabel: (half: Sample) => Labelling,
  worthwhile = 0,
): Stability {
  let [total, done] = [0, 0];
  let byCluster = new Float64Array(whole.k);
  for (const rows of halves) {
    const again = relabel(subset(points, rows));
    total += agreement(points.weights, whole, again);
    const found = matches(points.weights, whole, again);
    byCluster = byCluster.map((sum, cluster) => sum + found[cluster]);
    if (++done % 2 === 0 && total / done < worthwhile) break;
  }
  return { overall: total / done, weakest: Math.min(...byCluster) / done };
}

/** The same for a way of finding centres in the rows' own space. */
export function stabilityOfCenters(
  points: Sample,
  whole: Labelling,
  halves: Uint32Array[],
  fit: (half: Sample) => SampleFit,
  worthwhile = 0,
): Stability {
  return stabilityOf(points, whole, halves, (half) => nearestCenters(points, fit(half).centers), worthwhile);
}
