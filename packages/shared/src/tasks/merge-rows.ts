import { concat, NONE, takeRows } from '../numeric/rows.js';
import type { Rows } from './tasks.js';

export const NO_ROWS: Rows = { ids: NONE, values: NONE, weights: NONE, keys: NONE };

/** `order` counts through all the lists. They are not joined first, since a sample's values can be 100 MB. */
function valuesOf(lists: Rows[], order: number[]): Float64Array {
  const some = lists.find(({ ids }) => ids.length > 0);
  const width = some ? some.values.length / some.ids.length : 0;
  const taken = new Float64Array(order.length * width);
  for (let place = 0; place < order.length; place++) {
    let [list, row] = [0, order[place]];
    while (row >= lists[list].ids.length) row -= lists[list++].ids.length;
    const { values } = lists[list];
    for (let j = 0; j < width; j++) taken[place * width + j] = values[row * width + j];
  }
  return taken;
}

/** The first `limit` rows of all the lists, by key and then by row number. */
export function mergeRows(lists: Rows[], limit = Number.POSITIVE_INFINITY): Rows {
  const ids = concat(lists.map((rows) => rows.ids));
  const keys = concat(lists.map((rows) => rows.keys));
  const order = Array.from(ids.keys())
    .sort((a, b) => keys[a] - keys[b] || ids[a] - ids[b])
    .slice(0, limit);
  return {
    ids: takeRows(ids, 1, order),
    keys: takeRows(keys, 1, order),
    weights: takeRows(concat(lists.map((rows) => rows.weights)), 1, order),
    values: valuesOf(lists, order),
  };
}
