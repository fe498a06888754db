/** The numbers that a report shows. */

import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Rows } from '@pfkmeans/shared/tasks/tasks';
import { type Feature, type Located, toMeasures } from '../encoders/encoders.js';
import { isScaledBack } from '../explain/column-totals.js';
import { fetchRows } from '../space/fetch-values.js';
import type { RunTask } from '../space/space.js';

/** Digits kept below the first of a column's spread: far finer than a pixel. */
const SPREAD_DIGITS = 4;
/** Undoing the scaling disturbs only the digits beyond these. */
const SOUND_DIGITS = 13;

/** Rounds at `digits` places below the first digit of `size`, to a number that is short in decimal. */
function roundAt(value: number, size: number, digits: number): number {
  if (value === 0 || size === 0) return value + 0;
  const kept = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(size)) + digits + 1;
  return kept < 1 ? 0 : Number(value.toPrecision(Math.min(kept, 17)));
}

/** A value that has been to the scaled space and back, as it was before. */
export function withoutNoise(value: number, offset: number): number {
  return offset === 0 ? value + 0 : roundAt(value, Math.max(Math.abs(value), Math.abs(offset)), SOUND_DIGITS);
}

/** Shortens the numbers of one axis. The spread is between quartiles, so that outliers do not blur the rest. */
export function rounderFor(values: number[]): (value: number) => number {
  const distinct = Float64Array.from(new Set(values)).sort();
  const quarter = Math.floor(distinct.length / 4);
  const spread = distinct[distinct.length - 1 - quarter] - distinct[quarter];
  return (value) => roundAt(value, spread || 0, SPREAD_DIGITS);
}

export interface RowValues {
  /** The measures of a block in the i-th row. Those of a gap only stand in. */
  measuresAt(i: number, block: Located): Float64Array;
  /** Feature j of the i-th row, as read. */
  valueAt(i: number, j: number): number;
  isGap(i: number, j: number): boolean;
}

/** Reads these rows in the data's own units. `values` are their points. */
export async function rowValues(
  run: RunTask,
  { transform, features }: { transform: Transform; features: Feature[] },
  { ids, values }: Pick<Rows, 'ids' | 'values'>,
): Promise<RowValues> {
  const dims = features.length;
  const { offset, factor } = transform;
  const scales = isScaledBack(transform);
  const mayHaveGaps = features.some(({ fill }) => fill !== undefined);
  const read = !scales || mayHaveGaps ? await fetchRows(run, ids, features) : undefined;
  const valueAt = (i: number, j: number): number =>
    read && !scales
      ? read.values[i * dims + j]
      : withoutNoise(values[i * dims + j] / factor[j] + offset[j], offset[j]);
  return {
    measuresAt: (i, block) =>
      toMeasures(
        [block],
        Float64Array.from(block.features, (_, part) => valueAt(i, block.firstFeature + part)),
      ),
    valueAt,
    isGap: (i, j) => read?.gaps[i * dims + j] === 1,
  };
}
