import { sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { Space } from '../space/space.js';
import { assignToAll, type Clustering, measure, withoutTwins } from './assign.js';
import { meansOf } from './cluster-sums.js';
import type { Stop } from './convergence.js';

/** Lloyd's algorithm: move each centre to the mean of its rows, give each row to its nearest centre. */
export async function lloyd(space: Space, start: Float64Array, stop: Stop): Promise<Clustering> {
  if (stop.maxIter === 0) return measure(space, start);

  let current = await assignToAll(space, start);
  while (!stop.reached()) {
    const before = current;
    const means = meansOf(before.sums, before.centers, space.cosine);
    // The sums are exact, so the means stand still exactly when no row has moved.
    if (!sameNumbers(means, before.centers)) current = await assignToAll(space, means);
    await stop.observe(before, current);
  }
  return withoutTwins(space, await measure(space, current.centers));
}
