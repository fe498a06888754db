import { PfkError } from '@pfkmeans/shared/errors';
import { rowOf } from '@pfkmeans/shared/rows';
import type { View } from '@pfkmeans/shared/tasks';
import { LARGEST_VALUE } from './plan.js';

/** Given centres, from the data's own units into the view's space. */
export function toSpace(centers: Float64Array, { offset, factor }: View): Float64Array {
  const dims = offset.length;
  const scaled = centers.map((value, at) => (value - offset[at % dims]) * factor[at % dims]);
  const far = scaled.findIndex((value) => Math.abs(value) > LARGEST_VALUE);
  if (far < 0) return scaled;
  throw new PfkError(
    'invalid_option',
    `Centre ${Math.floor(far / dims) + 1} holds ${centers[far]}, which is too large.`,
  );
}

export function toDataUnits(centers: Float64Array, { offset, factor }: View): number[][] {
  const dims = offset.length;
  return Array.from({ length: centers.length / dims }, (_, center) =>
    Array.from(rowOf(centers, dims, center), (value, j) => value / factor[j] + offset[j]),
  );
}
