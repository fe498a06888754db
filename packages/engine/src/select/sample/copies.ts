import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Laid } from '../../preparation/layout.js';
import type { Sample } from '../geometry/points.js';
import { COLUMNS, SAMPLE } from '../tuning/parameters.js';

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

/** For one column, how many distinct rows have each value. */
function countsOf({ values, dims }: Sample, distinct: Distinct[], j: number): Map<number, number> {
  const counts = new Map<number, number>();
  for (const { row } of distinct)
    counts.set(values[row * dims + j], (counts.get(values[row * dims + j]) ?? 0) + 1);
  return counts;
}

/**
 * How many copies of each row are observations. By chance a row comes as often as all rows times the product of the
 * shares of its values. Two kinds of repetition go beyond that, and are discounted:
 *
 * - What the typical row has is a habit of the table, as when every row was entered five times.
 * - Measurements do not agree in all their digits by themselves. Levels do, as often as they depend on each other,
 *   so they are no evidence against a copy, unless they allow so many rows that the average one has no twin.
 */
function observations(sample: Sample, distinct: Distinct[], implied: Set<number>): Float64Array {
  const { values, weights, dims } = sample;
  if (distinct.length === weights.length) return weights.map(() => 1);
  const byAll = new Float64Array(distinct.length).fill(SAMPLE.copiesOverChance * weights.length);
  const byMeasured = byAll.slice();
  for (let j = 0; j < dims && distinct.some(({ copies }, i) => copies > 1 && byMeasured[i] > 1); j++) {
    if (implied.has(j)) continue;
    const counts = countsOf(sample, distinct, j);
    for (const [i, { row }] of distinct.entries()) {
      const share = (counts.get(values[row * dims + j]) ?? 0) / distinct.length;
      byAll[i] *= share;
      if (counts.size > COLUMNS.mostLevels) byMeasured[i] *= share;
    }
  }
  const surplus = byAll.map((chance, i) => distinct[i].copies / Math.max(1, chance)).sort();
  const habit = Math.max(1, Math.floor(surplus[(surplus.length - 1) >> 1]));
  const within = (chance: Float64Array): Float64Array =>
    chance.map((most, i) => Math.max(1, Math.floor(Math.min(distinct[i].copies, most) / habit)));
  const kept = within(byMeasured);
  const twins = sumOf(kept.map((copies) => copies * (copies - 1))) / sumOf(kept);
  return twins >= 1 ? kept : within(byAll);
}

/**
 * A row that was entered five times is one observation, and no tight cluster. But ratings and categories repeat
 * by themselves, and there the copies are the density. So each row keeps the copies that are observations.
 * The rows come back sorted, so that their order in the table cannot change the search. `places` has, for
 * each row that was given, one of them that equals it.
 */
export function withoutSurplusCopies(
  sample: Sample,
  layout: Laid[],
): Sample & { distinct: number; copies: Float64Array; places: Int32Array } {
  const kinds = new Int32Array(sample.weights.length);
  const distinct = distinctRows(sample, kinds);
  const firsts = new Int32Array(distinct.length);
  // The last coordinate of a circle or a sphere all but follows from the others.
  const implied = new Set(
    layout.flatMap(({ scaling, features }) => (scaling === 'joint' ? features.slice(-1) : [])),
  );
  const observed = observations(sample, distinct, implied);
  const rows: number[] = [];
  const weights: number[] = [];
  for (const [i, { row, copies, weight }] of distinct.entries()) {
    firsts[i] = rows.length;
    for (let kept = observed[i]; kept > 0; kept--) {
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
    copies: Float64Array.from(rows, (row) => distinct[kinds[row]].copies / observed[kinds[row]]),
    places: kinds.map((kind) => firsts[kind]),
  };
}
