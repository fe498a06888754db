/** The bounds on a tally of a column's values. Both give the same tally however the rows are cut. */
import type { TaskResult } from './tasks.js';

export type Tally = TaskResult<'tallyValues'>['columns'][number]['words'];
export type TalliedValue = Tally['values'][number];

/** Adds the rows of a value to those that `known` has of it. */
export function addValue<Key>(known: Map<Key, TalliedValue>, key: Key, value: TalliedValue): void {
  const { count = 0, first = Infinity, last = -1 } = known.get(key) ?? {};
  known.set(key, {
    name: value.name,
    count: count + value.count,
    first: Math.min(first, value.first),
    last: Math.max(last, value.last),
  });
}

/** All the words, or none if they are over the limit. */
export function wordTally(values: TalliedValue[], limit: number, tooMany = false): Tally {
  if (tooMany || values.length > limit) return { values: [], tooMany: true };
  return { values: values.sort((a, b) => (a.name < b.name ? -1 : 1)), tooMany };
}

/** All the numbers, or the `ends` least and the `ends` greatest. */
export function numberTally(values: TalliedValue[], ends: number, tooMany = false): Tally {
  values.sort((a, b) => Number(a.name) - Number(b.name));
  const inner = values.splice(ends, Math.max(0, values.length - 2 * ends));
  return { values, tooMany: tooMany || inner.length > 0 };
}

export function mergeTallies(a: Tally, b: Tally, bounded: typeof wordTally, limit: number): Tally {
  const known = new Map(a.values.map((value) => [value.name, value]));
  for (const value of b.values) addValue(known, value.name, value);
  return bounded([...known.values()], limit, a.tooMany || b.tooMany);
}
