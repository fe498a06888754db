import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { rowOf, squaredDistance, takeRows } from '@pfkmeans/shared/numeric/rows';
import { plainRule } from '@pfkmeans/shared/tasks/rule';
import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Space } from '../space/space.js';
import { type ClusterSums, clusterSums, weightsOf } from './cluster-sums.js';

/** Centres, with the totals of the rows nearest to each. */
export interface Assignment {
  centers: Float64Array;
  sums: ClusterSums;
  counts: Float64Array;
  weights: Float64Array;
}

/** The same with its cost, which takes a look at every row. */
export interface Clustering extends Assignment {
  cost: number;
  distanceSum: number;
}

export function clusteringOf(
  space: Pick<Space, 'dims' | 'grid'>,
  centers: Float64Array,
  totals: TaskResult<'assign'>,
): Clustering {
  const sums = clusterSums(space, totals.sums);
  const [cost, distanceSum] = [totalOf(totals.cost), totalOf(totals.distanceSum)];
  return { centers, sums, counts: totals.counts, weights: weightsOf(sums), cost, distanceSum };
}

const run = async (space: Space, centers: Float64Array, measure: boolean): Promise<Clustering> =>
  clusteringOf(space, centers, await space.run('assign', { centers, grid: space.grid, measure }));

export const assign = (space: Space, centers: Float64Array): Promise<Assignment> =>
  run(space, centers, false);
export const measure = (space: Space, centers: Float64Array): Promise<Clustering> =>
  run(space, centers, true);

/** How far, squared, rounding alone can put the mean of equal rows from them. */
function roundingOf({ dims, grid }: Space, row: Float64Array, weight: number): number {
  const finestPart = grid.length - dims - 1;
  return row.reduce((sum, value, j) => {
    const error = 2 ** -50 * (Math.abs(value) + grid[finestPart + j] / weight);
    return sum + error * error;
  }, 0);
}

/** Whether the squared distance between two rows is above 0, which the first coordinates mostly show. */
function differ(rows: Float64Array, dims: number, a: number, b: number): boolean {
  for (let j = 0; j < dims; j++) {
    const difference = rows[a * dims + j] - rows[b * dims + j];
    if (difference * difference > 0) return true;
  }
  return false;
}

/**
 * Assigns rows so that no cluster is empty: an empty one takes the row farthest from its centre. When
 * every row is on a centre already, the empty ones are dropped. `measuresNext` says that `measure` will follow, which
 * then needs no second pass over the cells.
 */
export async function assignToAll(
  space: Space,
  start: Float64Array,
  measuresNext = false,
): Promise<Assignment> {
  const { dims, grid } = space;
  for (let centers = start; ; ) {
    const assignment: Assignment = await run(space, centers, measuresNext);
    if (!assignment.weights.includes(0)) return assignment;
    const indexes = [...assignment.weights.keys()];
    const empty = indexes.filter((center) => assignment.weights[center] === 0);
    const far = await space.run('farthest', { rule: plainRule(centers), grid, count: empty.length });
    const taken: number[] = [];
    for (const [i, key] of far.keys.entries()) {
      const apart = -key > roundingOf(space, rowOf(far.values, dims, i), far.weights[i]);
      if (apart && taken.every((other) => differ(far.values, dims, i, other))) taken.push(i);
    }
    if (taken.length === 0) {
      const filled = indexes.filter((center) => assignment.weights[center] > 0);
      return assign(space, takeRows(centers, dims, filled));
    }
    centers = centers.slice();
    for (const [i, row] of taken.entries()) centers.set(rowOf(far.values, dims, row), empty[i] * dims);
  }
}

/** The squared distance that rounding can leave between rows of one direction, scaled to unit length. */
const SAME_DIRECTION = 2 ** -96;

/** When every row is on its centre under cosine, drops the centres that differ by rounding alone. */
export async function withoutTwins(space: Space, clustering: Clustering): Promise<Clustering> {
  const { centers, cost, weights } = clustering;
  if (!space.cosine || cost > SAME_DIRECTION * weights.reduce((sum, weight) => sum + weight))
    return clustering;
  const kept: number[] = [];
  for (const center of weights.keys()) {
    if (kept.every((other) => squaredDistance(centers, center, centers, other, space.dims) > SAME_DIRECTION))
      kept.push(center);
  }
  return kept.length < weights.length ? measure(space, takeRows(centers, space.dims, kept)) : clustering;
}
