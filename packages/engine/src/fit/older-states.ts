import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { ColumnChoice } from '../columns/choose-columns.js';
import { isRoundingNoise } from '../preparation/rounding-noise.js';
import type { Space } from '../space/space.js';

/**
 * Whether the checkpoints of release 0.1 would lead this job to another answer than a new job gets. That release
 * had another search for k, clustered columns of names, and scaled up the rounding noise of constant ones.
 */
export function outdatesOlderStates(
  { k = 'auto', centers, scale }: FitOptions,
  { looks }: ColumnChoice,
  { extent, dims }: Space,
): boolean {
  const isConstant = (min: number, j: number): boolean =>
    min === extent.max[j] || isRoundingNoise(min, extent.max[j]);
  return (
    (k === 'auto' && !centers) ||
    [...looks.values()].some(({ leftOut }) => leftOut) ||
    (scale !== 'none' && extent.min.subarray(0, dims).some(isConstant))
  );
}
