import type { FitOptions } from '@pfkmeans/shared/api/options';
import { passWork } from '../kmeans/effort.js';
import { isRoundingNoise } from '../preparation/rounding-noise.js';
import type { Schema } from '../schema/schema.js';
import type { Space } from '../space/space.js';

/** With less work in a pass, breathing k-means ends by itself, long before either release would stop it. */
const SMALL_PASS = 1e7;

/**
 * Whether the checkpoints of release 0.1 would lead this job to another answer than a new job gets. That release
 * had another search for k, clustered columns of names, scaled up the rounding noise of constant ones, and refined
 * all but small tables in another way.
 */
export function outdatesOlderStates(
  { k = 'auto', centers, scale, refine }: FitOptions,
  { looks }: Schema,
  space: Space,
): boolean {
  const { extent, dims } = space;
  const isConstant = (min: number, j: number): boolean =>
    min === extent.max[j] || isRoundingNoise(min, extent.max[j]);
  return (
    (k === 'auto' && !centers) ||
    (typeof k === 'number' && refine && !centers && passWork(space, k) > SMALL_PASS) ||
    [...looks.values()].some(({ leftOut }) => leftOut) ||
    (scale !== 'none' && extent.min.subarray(0, dims).some(isConstant))
  );
}
