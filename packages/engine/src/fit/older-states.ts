import type { Scale } from '@pfkmeans/shared/api/options';
import type { ColumnChoice } from '../columns/choose-columns.js';
import { isRoundingNoise } from '../preparation/rounding-noise.js';
import type { Space } from '../space/space.js';

/**
 * Whether the checkpoints of release 0.1 would mislead this job. That release clustered columns of names, and
 * scaled up the rounding noise of constant ones, so its centres lie in another space.
 */
export function outdatesOlderStates({ looks }: ColumnChoice, { extent, dims }: Space, scale: Scale): boolean {
  const isConstant = (min: number, j: number): boolean =>
    min === extent.max[j] || isRoundingNoise(min, extent.max[j]);
  return (
    [...looks.values()].some(({ leftOut }) => leftOut) ||
    (scale !== 'none' && extent.min.subarray(0, dims).some(isConstant))
  );
}
