import { concat, NONE, takeRows } from '../numeric/rows.js';
import type { Rows } from './tasks.js';

export const NO_ROWS: Rows = { ids: NONE, values: NONE, weights: NONE, keys: NONE };

/** The first `limit` rows of all the lists, by key and then by row number. */
export function mergeRows(lists: Rows[], limit = Number.POSITIVE_INFINITY): Rows {
  const ids = concat(lists.map((rows) => rows.ids));
  const keys = concat(lists.map((rows) => rows.keys));
  const values = concat(lists.map((rows) => rows.values));
  const order = Array.from(ids.keys())
    .sort((a, b) => keys[a] - keys[b] || ids[a] - ids[b])
    .slice(0, limit);
  return {
    ids: takeRows(ids, 1, order),
    keys: takeRows(keys, 1, order),
    weights: takeRows(concat(lists.map((rows) => rows.weights)), 1, order),
    values: takeRows(values, values.length / ids.length || 0, order),
  };
}
