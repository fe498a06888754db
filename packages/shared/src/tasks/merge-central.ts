import { takeRows } from '../numeric/rows.js';
import { mergeRows } from './merge-rows.js';
import type { Rows } from './tasks.js';

/** Of several results of the task Central, each cluster's `count` nearest rows that are not copies, in order. */
export function mergeCentral(lists: Rows[], count: number): Rows {
  const { ids, keys, weights, values } = mergeRows(lists);
  const compare = (a: number, b: number): number =>
    keys[a] - keys[b] || values[2 * a] - values[2 * b] || values[2 * a + 1] - values[2 * b + 1];
  const kept: number[] = [];
  for (const i of [...ids.keys()].sort((a, b) => compare(a, b) || ids[a] - ids[b])) {
    const isCopy = kept.length > 0 && compare(kept[kept.length - 1], i) === 0;
    const isFull = kept.length >= count && keys[kept[kept.length - count]] === keys[i];
    if (!isCopy && !isFull) kept.push(i);
  }
  return {
    ids: takeRows(ids, 1, kept),
    keys: takeRows(keys, 1, kept),
    weights: takeRows(weights, 1, kept),
    values: takeRows(values, 2, kept),
  };
}
