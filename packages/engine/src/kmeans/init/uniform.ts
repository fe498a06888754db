import { uniformAt } from '@pfkmeans/shared/numeric/random';
import { asCenters } from '../cluster-sums.js';
import type { Init } from './init.js';

/** k points anywhere in the box that holds the rows. */
export const uniformPoints: Init = async (context, space, { k, purpose }) => {
  const { dims, extent } = space;
  const stream = context.stream(purpose);
  const points = new Float64Array(k * dims).map((_, at) => {
    const j = at % dims;
    return extent.min[j] + uniformAt(stream, at) * (extent.max[j] - extent.min[j]);
  });
  return asCenters(space, points);
};
