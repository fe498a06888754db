import { takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Space } from '../space/space.js';
import { type Clustering, measure } from './assign.js';

/** A tied row joins the larger cluster, so sizes settle at once in practice; this is only a guard. */
const MOST_ROUNDS = 8;

/** Numbers the clusters by size. Ties go to the lowest number, so the rows are assigned again. */
export async function largestFirst(space: Space, clustering: Clustering): Promise<Clustering> {
  let current = clustering;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { counts, centers } = current;
    const order = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
    if (order.every((center, rank) => center === rank)) break;
    current = await measure(space, takeRows(centers, space.dims, order));
  }
  return current;
}
