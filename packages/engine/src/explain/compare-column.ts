/** Compares the clusters in one column that was not clustered. */
import type { Difference } from '@pfkmeans/shared/api/evaluation';
import type { CellSample } from './cell-sample.js';
import { type Excess, excessesOf, totalsOf } from './excess.js';
import { DIFFERENCES } from './limits.js';

/** A difference that is large enough, and has yet to pass the bar for chance. */
export interface Finding extends Excess {
  difference: Difference;
  /** Of a category, whose text is read later: a row that holds it. */
  example?: number;
}

export interface Comparison {
  findings: Finding[];
  /** The tests that each cluster took. */
  tests: number;
}

function groupBy(rows: Iterable<number>, keys: Float64Array): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (const i of rows) {
    const group = groups.get(keys[i]);
    if (group) group.push(i);
    else groups.set(keys[i], [i]);
  }
  return groups;
}

export function compareCategories(
  sample: CellSample,
  k: number,
  column: string,
  cells: Float64Array,
): Comparison {
  const all = totalsOf(sample, k, cells.keys());
  const groups = groupBy(cells.keys(), cells);
  groups.delete(Number.NaN);
  const categories = [...groups.values()].filter((rows) => rows.length >= DIFFERENCES.leastRows);
  const findings = categories.flatMap((rows) =>
    excessesOf(sample, all, rows).map((excess): Finding => {
      const { share, overallShare } = excess;
      const difference: Difference = { kind: 'category', column, category: '', share, overallShare };
      return { ...excess, difference, example: sample.ids[rows[0]] };
    }),
  );
  return { findings, tests: categories.length };
}

/** Of rows in ascending order of their cells. */
function averagesOf({ weights }: CellSample, cells: Float64Array, rows: number[]) {
  const total = rows.reduce((sum, i) => sum + weights[i], 0);
  let place = 0;
  let held = weights[rows[0]];
  while (held < total / 2) held += weights[rows[++place]];
  const [lower, upper] = [cells[rows[place]], cells[rows[held === total / 2 ? place + 1 : place]]];
  const mean = rows.reduce((sum, i) => sum + (weights[i] / total) * cells[i], 0);
  return { median: lower / 2 + upper / 2, mean };
}

/** The place in ascending rows that parts their weight most evenly and no equal values; 0 if all are equal. */
function evenCut({ weights }: CellSample, cells: Float64Array, rows: number[], total: number): number {
  let best = { place: 0, distance: Number.POSITIVE_INFINITY };
  for (let place = 1, below = 0; place < rows.length; place++) {
    below += weights[rows[place - 1]];
    const distance = Math.abs(below - total / 2);
    if (cells[rows[place]] > cells[rows[place - 1]] && distance < best.distance) best = { place, distance };
  }
  return best.place;
}

/** Mood's median test: the upper and lower halves are two categories, so skew and wild values cannot mislead. */
export function compareNumbers(
  sample: CellSample,
  k: number,
  column: string,
  cells: Float64Array,
): Comparison {
  const rows = [...cells.keys()].filter((i) => !Number.isNaN(cells[i]) && sample.weights[i] > 0);
  rows.sort((a, b) => cells[a] - cells[b] || a - b);
  const all = totalsOf(sample, k, rows);
  const cut = evenCut(sample, cells, rows, all.weight);
  if (cut === 0) return { findings: [], tests: 0 };
  const overall = averagesOf(sample, cells, rows);
  const byCluster = groupBy(rows, sample.clusters);
  const findingsIn = (half: number[], direction: 'high' | 'low'): Finding[] =>
    excessesOf(sample, all, half).flatMap((excess) => {
      const { median, mean } = averagesOf(sample, cells, byCluster.get(excess.cluster) ?? []);
      // The figures that a reader is shown must point the way that the test does.
      const shift = median - overall.median || mean - overall.mean;
      if (Math.sign(shift) !== (direction === 'high' ? 1 : -1)) return [];
      const averages = { median, overallMedian: overall.median, mean, overallMean: overall.mean };
      return { ...excess, difference: { kind: 'number', column, direction, ...averages } };
    });
  return {
    findings: [...findingsIn(rows.slice(cut), 'high'), ...findingsIn(rows.slice(0, cut), 'low')],
    tests: 2,
  };
}
