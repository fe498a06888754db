/** The kernel's part in the search: clusterings of a sample that has been opened as a space. */
import { concat, NONE } from '@pfkmeans/shared/numeric/rows';
import { plainRule } from '@pfkmeans/shared/tasks/rule';
import { Convergence } from '../../kmeans/convergence.js';
import { lloyd } from '../../kmeans/lloyd.js';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import type { SampleFit } from '../geometry/kmeans.js';
import { LIKELIHOOD } from '../parameters/parameters.js';

/** Runs Lloyd's algorithm, and says which rows each cluster has. */
export async function fitSample(space: Space, start: Float64Array, maxIter: number): Promise<SampleFit> {
  const stop = new Convergence(space, { maxIter, stop: 'cost', tol: LIKELIHOOD.tolerance });
  const { centers, cost, counts } = await lloyd(space, start, stop);
  const { runs } = await space.run('labels', {
    rule: plainRule(centers),
    grid: space.grid,
    rows: { start: 0, end: space.rows },
  });
  return { centers, cost, k: counts.length, labels: new Int32Array(runs[0].labels) };
}

/** Adds rows drawn by squared distance until there are `k` centres, or no distinct row is left. */
export async function grow(
  context: Context,
  space: Space,
  start: Float64Array,
  k: number,
  purpose: string,
): Promise<Float64Array> {
  let points = start;
  for (let have = start.length / space.dims; have < k; have = points.length / space.dims) {
    const count = Math.min(k - have, Math.ceil(have * LIKELIHOOD.growth) || 1);
    const { values } = await space.run('pick', {
      points,
      count,
      stream: context.stream(`${purpose}/${have}`),
    });
    if (values.length === 0) break;
    points = concat([points, values]);
  }
  return points;
}

/** Adds the rows that are farthest from all centres. */
export async function withOutliers(space: Space, start: Float64Array): Promise<Float64Array> {
  let centers = start;
  for (let left = Math.min(LIKELIHOOD.outliers, space.rows / LIKELIHOOD.rowsPerOutlier); left >= 1; left--)
    centers = concat([
      centers,
      (await space.run('farthest', { rule: plainRule(centers), grid: NONE, count: 1 })).values,
    ]);
  return centers;
}
