import { concat, NONE, takeRows } from '@pfkmeans/shared/numeric/rows';
import { drawSample } from '../../kmeans/draw-sample.js';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import { SAMPLE } from '../parameters/parameters.js';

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

/** A weighted sample whose size does not depend on the rows. A small table comes whole. */
export async function drawRows(context: Context, space: Space): Promise<Drawn> {
  const { cells, leastRows, mostRows, byDistance, byCluster } = SAMPLE;
  const size = Math.max(leastRows, Math.min(mostRows, cells / space.dims));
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
