import { concat, NONE, takeRows } from '../numeric/rows.js';
import type { Cells, Rows } from './tasks.js';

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

/**
 * Of rows whose keys are their clusters, the `room(cluster)` of each with the lowest values, in that order. With
 * `distinct`, only the first of those that have the same values is taken.
 */
export function mergeLowest(lists: Rows[], room: (cluster: number) => number, distinct = false): Rows {
  const { ids, keys, weights, values } = mergeRows(lists);
  const width = values.length / ids.length;
  const compare = (a: number, b: number): number => {
    let order = keys[a] - keys[b];
    for (let j = 0; j < width; j++) order ||= values[a * width + j] - values[b * width + j];
    return order;
  };
  const kept: number[] = [];
  for (const i of [...ids.keys()].sort((a, b) => compare(a, b) || ids[a] - ids[b])) {
    const isCopy = distinct && kept.length > 0 && compare(kept[kept.length - 1], i) === 0;
    const isFull = keys[kept[kept.length - room(keys[i])]] === keys[i];
    if (!isCopy && !isFull) kept.push(i);
  }
  return {
    ids: takeRows(ids, 1, kept),
    keys: takeRows(keys, 1, kept),
    weights: takeRows(weights, 1, kept),
    values: takeRows(values, width || 0, kept),
  };
}

/** The sum of two sparse tables. */
export function mergeCells(a: Cells, b: Cells): Cells {
  const most = a.keys.length + b.keys.length;
  const parts = (a.weights.length + b.weights.length) / most || 0;
  const [keys, counts, weights] = [most, most, most * parts].map((length) => new Float64Array(length));
  let size = 0;
  const take = (from: Cells, cell: number): void => {
    if (size === 0 || keys[size - 1] !== from.keys[cell]) keys[size++] = from.keys[cell];
    counts[size - 1] += from.counts[cell];
    for (let part = 0; part < parts; part++)
      weights[(size - 1) * parts + part] += from.weights[cell * parts + part];
  };
  for (let i = 0, j = 0; i + j < most; ) {
    if (j === b.keys.length || (i < a.keys.length && a.keys[i] <= b.keys[j])) take(a, i++);
    else take(b, j++);
  }
  if (size === most) return { keys, counts, weights };
  return {
    keys: keys.slice(0, size),
    counts: counts.slice(0, size),
    weights: weights.slice(0, size * parts),
  };
}
