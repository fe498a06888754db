import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { RunTask } from './space.js';

/** Values that pass through the master at a time. */
const CELLS_AT_ONCE = 2 ** 21;

/** The values of the rows with these numbers, in that order. */
export async function fetchValues(
  run: RunTask,
  ids: Float64Array,
  dims: number,
  asRead = false,
): Promise<Float64Array> {
  if (ids.length === 0) return NONE;
  const places = [...ids.keys()].sort((a, b) => ids[a] - ids[b]);
  const values = new Float64Array(ids.length * dims);
  const size = Math.ceil(CELLS_AT_ONCE / dims);
  for (let first = 0; first < places.length; first += size) {
    const block = places.slice(first, first + size);
    const rows = await run('fetch', { ids: Float64Array.from(block, (place) => ids[place]), asRead });
    for (const [i, place] of block.entries())
      values.set(rows.values.subarray(i * dims, (i + 1) * dims), place * dims);
  }
  return values;
}
