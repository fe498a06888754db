import type { Neighbour } from '@pfkmeans/shared/api/evaluation';
import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { compare } from '../kmeans/compare.js';
import type { Context } from '../space/context.js';
import { cosineDistance } from '../space/labels.js';
import type { Space } from '../space/space.js';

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
