import { takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { agreement } from './geometry/agreement.js';
import { nearestCenters, settle } from './geometry/kmeans.js';
import { clusterMeans, clusterWeights, type Labelling, type Sample } from './geometry/points.js';
import { SETTLING } from './parameters/parameters.js';
import type { SearchRows } from './rows.js';

/** Clusters as the workers can make them: a space, and centres in it. */
export interface Solution {
  transform: Transform;
  centers: Float64Array;
}

export const kOf = ({ transform, centers }: Solution): number => centers.length / transform.offset.length;

export function labelsOf(rows: SearchRows, sample: Sample, { transform, centers }: Solution): Labelling {
  return nearestCenters(rows.place(sample, transform), centers);
}

/** The means of the clusters that have rows. */
export function meansOf(points: Sample, labelling: Labelling): Float64Array {
  const weights = clusterWeights(points, labelling);
  const filled = [...weights.keys()].filter((cluster) => weights[cluster] > 0);
  return takeRows(clusterMeans(points, labelling), points.dims, filled);
}

/** The same clusters in another space, if Lloyd's algorithm leaves them there with an ARI of at least `least`. */
export function restate(
  rows: SearchRows,
  solution: Solution,
  transform: Transform,
  least: number,
): Solution | undefined {
  const before = labelsOf(rows, rows.large, solution);
  const points = rows.place(rows.large, transform);
  const after = settle(points, meansOf(points, before), SETTLING.full);
  const kept = after.k === before.k && agreement(points.weights, before, after) >= least;
  return kept ? { transform, centers: after.centers } : undefined;
}
