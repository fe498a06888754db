/** Lloyd's algorithm from a model's cells, in which the rows that it has seen may hold each centre back. */
import { NONE, rowOf } from '@pfkmeans/shared/numeric/rows';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { clustersBy } from '../grouping/clusters.js';
import { type Assignment, assign } from '../kmeans/assign.js';
import { meansOf, normalise } from '../kmeans/cluster-sums.js';
import { iterate } from '../kmeans/lloyd.js';
import type { Context, Points } from '../space/context.js';
import type { Space } from '../space/space.js';
import { type Found, resumable } from './find-centers.js';

/** For each of some pairs of points, their weighted mean. Where a side has no weight, it is the very other point. */
export function blend(
  earlier: Float64Array,
  before: ArrayLike<number>,
  later: Float64Array,
  now: ArrayLike<number>,
): Float64Array {
  const dims = earlier.length / before.length;
  return earlier.map((value, at) => {
    const pair = Math.floor(at / dims);
    if (now[pair] === 0) return value;
    return before[pair] === 0
      ? later[at]
      : value + (later[at] - value) * (now[pair] / (before[pair] + now[pair]));
  });
}

/**
 * Each centre moves to the mean of its new rows and its `earlier` ones, which are one weighted point for each cell. The first
 * iteration is the step of streaming k-means. A cell that gets no row keeps its centre, and so its meaning.
 */
export async function followRows(
  context: Context,
  space: Space,
  rule: Rule,
  earlier: Points,
  name = 'follow',
): Promise<Found> {
  const began = performance.now();
  const { cosine, dims } = space;
  const cells = {
    assign: (centers: Float64Array): Promise<Assignment> =>
      rule.prices.length > 0
        ? clustersBy(space, { ...rule, centers, clusters: NONE })
        : assign(space, centers),
    meansOf({ sums, weights, centers }: Assignment): Float64Array {
      const means = meansOf(sums, centers, false);
      const blended = blend(earlier.values, earlier.weights, means, weights);
      for (const [cell, weight] of weights.entries()) {
        const own = rowOf(blended, dims, cell);
        if (weight === 0 || (cosine && !normalise(own))) own.set(rowOf(rule.centers, dims, cell));
      }
      return blended;
    },
  };
  const run = await resumable(context, space, rule.centers, name, async (start, stop) =>
    clustersBy(space, { ...rule, centers: (await iterate(cells, start, stop)).centers }),
  );
  const { converged, steps, ...final } = run;
  const history = steps.map((step) => ({ phase: 'lloyd' as const, ...step }));
  return { final, run: { converged, steps }, history, lloydMs: performance.now() - began };
}
