import type { TaskResult } from './tasks.js';

export type Cells = TaskResult<'classSums'>['cells'];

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
