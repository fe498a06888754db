import { takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Sample } from '../geometry/points.js';
import { SAMPLE } from '../tuning/parameters.js';

/** A distinct row, how often it comes, and the weight of all its copies. */
interface Distinct {
  row: number;
  copies: number;
  weight: number;
}

/** `kinds` gets each row's place in the list. */
function distinctRows({ values, weights, dims }: Sample, kinds: Int32Array): Distinct[] {
  const compare = (a: number, b: number): number => {
    for (let j = 0; j < dims; j++) {
      const difference = values[a * dims + j] - values[b * dims + j];
      if (difference !== 0) return difference;
    }
    return 0;
  };
  const distinct: Distinct[] = [];
  for (const row of [...weights.keys()].sort((a, b) => compare(a, b) || weights[a] - weights[b])) {
    const last = distinct.at(-1);
    if (last && compare(last.row, row) === 0) {
      last.copies++;
      last.weight += weights[row];
    } else distinct.push({ row, copies: 1, weight: weights[row] });
    kinds[row] = distinct.length - 1;
  }
  return distinct;
}

/** How often each row may come by chance: all rows times the product of the shares of its values. */
function chanceCopies({ values, weights, dims }: Sample, distinct: Distinct[]): Float64Array {
  const allowed = new Float64Array(distinct.length).fill(SAMPLE.copiesOverChance * weights.length);
  for (let j = 0; j < dims && distinct.some(({ copies }, i) => copies > 1 && allowed[i] > 1); j++) {
    const counts = new Map<number, number>();
    for (const { row } of distinct)
      counts.set(values[row * dims + j], (counts.get(values[row * dims + j]) ?? 0) + 1);
    for (const [i, { row }] of distinct.entries())
      allowed[i] *= (counts.get(values[row * dims + j]) ?? 0) / distinct.length;
  }
  return allowed;
}

/**
 * A row that was entered five times is one observation, and no tight cluster. But ratings from 1 to 5 repeat by
 * chance, and there the copies are the density. So each row keeps as many copies as chance explains.
 * The rows come back sorted, so that their order in the table cannot change the search. `places` has, for
 * each row that was given, one of them that equals it.
 */
export function withoutSurplusCopies(sample: Sample): Sample & { distinct: number; places: Int32Array } {
  const kinds = new Int32Array(sample.weights.length);
  const distinct = distinctRows(sample, kinds);
  const firsts = new Int32Array(distinct.length);
  const allowed = chanceCopies(sample, distinct);
  const rows: number[] = [];
  const weights: number[] = [];
  for (const [i, { row, copies, weight }] of distinct.entries()) {
    firsts[i] = rows.length;
    for (let kept = Math.max(1, Math.min(copies, Math.floor(allowed[i]))); kept > 0; kept--) {
      rows.push(row);
      weights.push(weight / copies);
    }
  }
  const { values, dims } = sample;
  return {
    ...sample,
    values: takeRows(values, dims, rows),
    weights: new Float64Array(weights),
    distinct: distinct.length,
    places: kinds.map((kind) => firsts[kind]),
  };
}
