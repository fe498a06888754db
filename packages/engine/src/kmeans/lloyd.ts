import { sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { Space } from '../space/space.js';
import { type Assignment, assignToAll, type Clustering, measure, withoutTwins } from './assign.js';
import { meansOf } from './cluster-sums.js';
import type { Stop } from './convergence.js';

/** Rows that can be given to centres: all of a job's on the workers, or a sample in this process. */
export interface Assignable<Assigned> {
  assign(centers: Float64Array): Promise<Assigned>;
  meansOf(assigned: Assigned): Float64Array;
}

/** Lloyd's algorithm: move each centre to the mean of its rows, give each row to its nearest centre. */
export async function iterate<Assigned extends { centers: Float64Array }>(
  rows: Assignable<Assigned>,
  start: Float64Array,
  stop: { reached(): boolean; observe(before: Assigned, after: Assigned): Promise<void> },
): Promise<Assigned> {
  let current = await rows.assign(start);
  while (!stop.reached()) {
    const before = current;
    const means = rows.meansOf(before);
    // The same rows give the same sums, so the means stand still exactly when no row has moved.
    if (!sameNumbers(means, before.centers)) current = await rows.assign(means);
    await stop.observe(before, current);
  }
  return current;
}

/** The same on a space, where no cluster is left empty, and with the cost at the end. */
export async function lloyd(space: Space, start: Float64Array, stop: Stop): Promise<Clustering> {
  if (stop.maxIter === 0) return measure(space, start);
  const rows: Assignable<Assignment> = {
    assign: (centers) => assignToAll(space, centers),
    meansOf: ({ sums, centers }) => meansOf(sums, centers, space.cosine),
  };
  return withoutTwins(space, await measure(space, (await iterate(rows, start, stop)).centers));
}
