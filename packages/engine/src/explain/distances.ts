/** How far rows lie from their clusters, and clusters from each other. */
import type { Evaluation, Neighbour } from '@pfkmeans/shared/api/evaluation';
import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import { sameNumbers, squaredDistance, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { compare } from '../kmeans/compare.js';
import type { Context } from '../space/context.js';
import { cosineDistance } from '../space/labels.js';
import type { Space } from '../space/space.js';
import type { Subject } from './subject.js';
import { unitWeight } from './subject.js';

type Reach = TaskArgs<'scatter'>['reach'];

/** Asks for the distances from groups of rows to a point each. `weights` are those of the groups. */
export function reachOf(space: Space, points: Float64Array, weights: Float64Array, squared: boolean): Reach {
  const { dims, rows, extent } = space;
  const { min, max } = extent;
  let farthest = 0;
  for (let group = 0; group < weights.length; group++) {
    let square = 0;
    for (let j = 0; j < dims && weights[group] > 0; j++) {
      const value = points[group * dims + j];
      const side = Math.max(max[j] - value, value - min[j]);
      square += side * side;
    }
    farthest = Math.max(farthest, square);
  }
  const finest = extent.finest.subarray(0, dims).reduce((least, value) => Math.min(least, value));
  const grid = makeGrid(rows, {
    largest: [extent.max[dims] * (squared ? farthest : Math.sqrt(farthest))],
    finest: [extent.finest[dims] * (squared ? finest * finest : finest)],
  });
  return { points, grid, squared, measure: false };
}

/** Each group's mean distance. Squares are asked for under cosine, where half of one is 1 - cos. */
export function spreadsOf(
  { sums }: TaskResult<'scatter'>,
  reach: Reach,
  weights: Float64Array,
): Float64Array {
  return gridTotals(sums, reach.grid, 1).map((sum, group) => sum / weights[group] / (reach.squared ? 2 : 1));
}

export function neighboursOf({ cosine }: Space, { indexes, squares }: TaskResult<'neighbours'>): Neighbour[] {
  return Array.from(indexes, (index, row) => {
    const distance = Math.sqrt(squares[row]);
    return { index, distance: cosine ? cosineDistance(distance) : distance };
  });
}

/** The nearest other point to each; null for a point that is alone. */
export async function nearestOthers(
  context: Context,
  space: Space,
  points: Float64Array,
): Promise<(Neighbour | null)[]> {
  return points.length === space.dims ? [null] : neighboursOf(space, await compare(context, space, points));
}

export type Separation = Pick<Evaluation, 'calinskiHarabasz' | 'daviesBouldin'>;

export const NO_SEPARATION: Separation = { calinskiHarabasz: null, daviesBouldin: null };

export interface Shape {
  /** Of each cluster, and of all rows. */
  means: Float64Array;
  mean: Float64Array;
  /** About the centres. */
  spreads: Float64Array;
  /** The clusters that have any weight. */
  filled: number[];
}

const defined = (score: number): number | null => (Number.isFinite(score) ? score : null);

/** The mean Euclidean distance of each cluster's rows to its mean, and the sum of all their squares. */
async function aboutMeans({ space, final }: Subject, { means, spreads }: Shape) {
  const { rule, centers, weights } = final;
  if (!space.cosine && sameNumbers(means, centers)) return { radii: spreads, within: final.cost };
  const reach = { ...reachOf(space, means, weights, false), measure: true };
  const totals = await space.run('scatter', { rule, grid: space.grid, reach });
  return { radii: spreadsOf(totals, reach, weights), within: totalOf(totals.cost) };
}

/** Both scores are defined on the clusters' means, which the centres equal only once no row moves. */
export async function separationOf(context: Context, subject: Subject, shape: Shape): Promise<Separation> {
  const { space, final } = subject;
  const { means, mean, filled } = shape;
  const { radii, within } = await aboutMeans(subject, shape);
  const between = filled.reduce(
    (sum, cluster) => sum + final.weights[cluster] * squaredDistance(means, cluster, mean, 0, space.dims),
    0,
  );
  const freedom = sumOf(final.weights) / unitWeight(space) - filled.length;
  const { overlaps } = await compare(context, space, takeRows(means, space.dims, filled), {
    radii: takeRows(radii, 1, filled),
  });
  return {
    calinskiHarabasz: freedom > 0 ? defined(((between / within) * freedom) / (filled.length - 1)) : null,
    daviesBouldin: defined(sumOf(overlaps) / filled.length),
  };
}
