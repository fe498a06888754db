/** Spark ML stores a vector as a struct, in which each row is either sparse or dense. */
import type { List } from '../../rows/fields.js';
import { checkColumns } from '../../source/limits.js';

/** The struct's fields: the name, the type of the values, and how many lists they lie in. */
export const VECTOR_PARTS = [
  ['type', 'INT32', 0],
  ['size', 'INT32', 0],
  ['indices', 'INT32', 1],
  ['values', 'DOUBLE', 1],
] as const;

const [SPARSE, DENSE] = [0, 1];

/** One row, from those fields. `source` is for messages. */
export function denseVector([type, size, indices, values]: unknown[], source: string): List | null {
  if (type === DENSE) return values as List | null;
  if (type !== SPARSE) return null;
  const [length, places, amounts] = [Number(size), (indices ?? []) as number[], (values ?? []) as unknown[]];
  checkColumns(length, source);
  if (!(length >= 0) || places.length !== amounts.length || places.some((at) => !(at >= 0 && at < length)))
    throw new Error('the indices of a sparse vector do not fit its size and its values');
  const vector = new Array<unknown>(length).fill(0);
  for (const [at, place] of places.entries()) vector[place] = amounts[at];
  return vector;
}
