import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { NONE, rowOf } from '@pfkmeans/shared/numeric/rows';
import type { Init } from './init.js';

/** Greedy k-means++: each centre is the best of a few rows, drawn by their squared distance. */
export const kmeansPlusPlus: Init = async (context, space, { k, purpose, onRound }) => {
  const { dims } = space;
  const count = 2 + Math.floor(Math.log(k));
  // One list that grows in place, which a worker in this process need not compare with the last.
  const room = new Float64Array(Math.min(k, space.rows) * dims);
  room.set((await space.run('pick', { points: NONE, count: 1, stream: context.stream(purpose) })).values);
  let points = room.subarray(0, dims);
  for (let round = 1; round < k; round++) {
    const trials = (await space.run('pick', { points, count, stream: context.stream(`${purpose}/${round}`) }))
      .values;
    if (trials.length === 0) break;
    const costs = (await space.run('nearest', { points, trials, weightGrid: NONE })).trialCosts.map(totalOf);
    const cost = Math.min(...costs);
    room.set(rowOf(trials, dims, costs.indexOf(cost)), points.length);
    points = room.subarray(0, points.length + dims);
    onRound?.(cost);
  }
  return points.slice();
};
