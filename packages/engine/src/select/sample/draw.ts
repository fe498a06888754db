import { concat, NONE, takeRows } from '@pfkmeans/shared/numeric/rows';
import { drawSample } from '../../kmeans/draw-sample.js';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import { SAMPLE } from '../tuning/parameters.js';

/** Row numbers in the table's order, and the rows that each stands for. */
export interface Drawn {
  ids: Float64Array;
  weights: Float64Array;
}

async function roughCenters(context: Context, space: Space): Promise<Float64Array> {
  let points = NONE;
  for (const count of SAMPLE.roughRounds) {
    const stream = context.stream(`search/rough/${count}`);
    points = concat([points, (await space.run('pick', { points, count, stream })).values]);
  }
  return points;
}

/** The rows in a first sample, and in a second for a table that turns out to have many clusters. */
export function sampleSizes({ rows, dims }: Space): number[] {
  const [first, second] = [SAMPLE.cells, SAMPLE.cellsForMany].map((cells) =>
    Math.max(SAMPLE.leastRows, Math.min(SAMPLE.mostRows, cells / dims)),
  );
  // A table that is little larger than the first sample is not worth two searches.
  return Math.min(rows, second) > 1.5 * first ? [first, second] : [second];
}

/** A weighted sample of about `size` rows. A small table comes whole. */
export async function drawRows(context: Context, space: Space, size: number): Promise<Drawn> {
  const { byDistance, byCluster } = SAMPLE;
  const centers = space.rows > size ? await roughCenters(context, space) : NONE;
  const drawn = await drawSample(context, space, {
    size,
    centers,
    byDistance,
    byCluster,
    purpose: 'search',
    bare: true,
  });
  const order = [...drawn.ids.keys()].sort((a, b) => drawn.ids[a] - drawn.ids[b]);
  return { ids: takeRows(drawn.ids, 1, order), weights: takeRows(drawn.weights, 1, order) };
}
