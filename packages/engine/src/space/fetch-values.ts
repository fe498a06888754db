import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { RunTask } from './space.js';

/** Values that pass through the master at a time. */
export const CELLS_AT_ONCE = 2 ** 21;

async function fetchBlocks(
  run: RunTask,
  ids: Float64Array,
  dims: number,
  asRead: boolean,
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

/** The points of the rows with these numbers, in that order. */
export const fetchValues = (run: RunTask, ids: Float64Array, dims: number): Promise<Float64Array> =>
  fetchBlocks(run, ids, dims, false);

/** Both are rows x features. */
export interface RowsAsRead {
  /** Before the transform, with gaps filled. */
  values: Float64Array;
  /** 1 where the cell was a gap. */
  gaps: Uint8Array;
}

/** The rows with these numbers, in that order. `features` are those of the view that `run` is on. */
export async function fetchRows(
  run: RunTask,
  ids: Float64Array,
  features: { fill?: number }[],
): Promise<RowsAsRead> {
  const values = await fetchBlocks(run, ids, features.length, true);
  const gaps = new Uint8Array(values.length);
  for (let at = 0; at < values.length; at++) {
    if (!Number.isNaN(values[at])) continue;
    gaps[at] = 1;
    values[at] = features[at % features.length].fill ?? Number.NaN;
  }
  return { values, gaps };
}
