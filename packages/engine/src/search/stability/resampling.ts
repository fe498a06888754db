/** Stability: whether half of the rows lead to the same clusters as all of them. */
import { permutation } from '@pfkmeans/shared/numeric/random';
import { agreement } from '../geometry/agreement.js';
import { nearestCenters, type SampleFit } from '../geometry/kmeans.js';
import { type Labelling, type Sample, subset } from '../geometry/points.js';
import { SWEEP } from '../parameters/parameters.js';

/** The rows of random halves. Each second one is the other half of the one before, which evens out luck. */
export function drawHalves(rows: number, streamOf: (index: number) => number): Uint32Array[] {
  return Array.from({ length: SWEEP.halves }, (_, index) => {
    const shuffled = permutation(streamOf(index >> 1), rows);
    const size = rows >> 1;
    return new Uint32Array(size).map((_, i) => shuffled((index % 2) * size + i));
  });
}

/** The mean ARI between `whole` and what `relabel` makes of all rows after seeing only a half. */
export function stabilityOf(
  points: Sample,
  whole: Labelling,
  halves: Uint32Array[],
  relabel: (half: Sample) => Labelling,
): number {
  const total = halves.reduce(
    (sum, rows) => sum + agreement(points.weights, whole, relabel(subset(points, rows))),
    0,
  );
  return total / halves.length;
}

/** The same for a way of finding centres in the rows' own space. */
export function stabilityOfCenters(
  points: Sample,
  whole: Labelling,
  halves: Uint32Array[],
  fit: (half: Sample) => SampleFit,
): number {
  return stabilityOf(points, whole, halves, (half) => nearestCenters(points, fit(half).centers));
}
