/** How the clusters differ in the columns that were not clustered. */

import type { Difference } from '@pfkmeans/shared/api/evaluation';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../space/context.js';
import type { CellSample } from './cell-sample.js';
import { readCells } from './cell-sample.js';
import { barFor, effectiveRows, fisherTest } from './chance.js';
import { fencesOf } from './fences.js';
import { DIFFERENCES } from './limits.js';
import type { Subject } from './subject.js';

/** The weights of some rows of the sample, and their squares: by cluster, and in all. */
interface Totals {
  weights: Float64Array;
  squares: Float64Array;
  weight: number;
  square: number;
}

export function totalsOf(sample: CellSample, k: number, rows: Iterable<number>): Totals {
  const [weights, squares] = [new Float64Array(k), new Float64Array(k)];
  for (const i of rows) {
    weights[sample.clusters[i]] += sample.weights[i];
    squares[sample.clusters[i]] += sample.weights[i] * sample.weights[i];
  }
  return { weights, squares, weight: sumOf(weights), square: sumOf(squares) };
}

interface Excess {
  cluster: number;
  share: number;
  overallShare: number;
  logP: number;
}

function isLarge(share: number, overall: number): boolean {
  const { leastExcess, leastOdds } = DIFFERENCES;
  return share - overall >= leastExcess && share * (1 - overall) >= leastOdds * overall * (1 - share);
}

/** Where `rows` make up a notably larger share of a cluster than of `all`. Each is tested against the rest. */
function excessesOf(sample: CellSample, all: Totals, rows: number[]): Excess[] {
  const held = new Map<number, number>();
  let total = 0;
  for (const i of rows) {
    held.set(sample.clusters[i], (held.get(sample.clusters[i]) ?? 0) + sample.weights[i]);
    total += sample.weights[i];
  }
  const overallShare = total / all.weight;
  return [...held].flatMap(([cluster, weight]) => {
    const share = weight / all.weights[cluster];
    if (!isLarge(share, overallShare)) return [];
    const rest = all.weight - all.weights[cluster];
    const logP = fisherTest(
      { share, rows: effectiveRows(all.weights[cluster], all.squares[cluster]) },
      { share: (total - weight) / rest, rows: effectiveRows(rest, all.square - all.squares[cluster]) },
    );
    return { cluster, share, overallShare, logP };
  });
}

/** A difference that is large enough, and has yet to pass the bar for chance. */
interface Finding extends Excess {
  difference: Difference;
  /** Of a category, whose text is read later: a row that holds it. */
  example?: number;
}

interface Comparison {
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

function compareCategories(sample: CellSample, k: number, column: string, cells: Float64Array): Comparison {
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

/** If the ascending rows have wild values: gives the mean of some of them without those, unless that leaves none. */
function usualMeans(sample: CellSample, cells: Float64Array, rows: number[]) {
  const { weights, rates, clusters } = sample;
  const drawn = rows.map((i) => ({ value: cells[i], rows: 1 / rates[clusters[i]], weight: weights[i] }));
  const fences = fencesOf(drawn);
  const isUsual = (i: number): boolean => !fences || (cells[i] >= fences.low && cells[i] <= fences.high);
  if (rows.every(isUsual)) return undefined;
  return (some: number[]): number =>
    averagesOf(sample, cells, some.some(isUsual) ? some.filter(isUsual) : some).mean;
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
function compareNumbers(sample: CellSample, k: number, column: string, cells: Float64Array): Comparison {
  const rows = [...cells.keys()].filter((i) => !Number.isNaN(cells[i]) && sample.weights[i] > 0);
  rows.sort((a, b) => cells[a] - cells[b] || a - b);
  const all = totalsOf(sample, k, rows);
  const cut = evenCut(sample, cells, rows, all.weight);
  if (cut === 0) return { findings: [], tests: 0 };
  const overall = averagesOf(sample, cells, rows);
  const byCluster = groupBy(rows, sample.clusters);
  const usualMeanOf = usualMeans(sample, cells, rows);
  const overallUsualMean = usualMeanOf?.(rows);
  const findingsIn = (half: number[], direction: 'high' | 'low'): Finding[] =>
    excessesOf(sample, all, half).flatMap((excess) => {
      const own = byCluster.get(excess.cluster) ?? [];
      const { median, mean } = averagesOf(sample, cells, own);
      const usualMean = usualMeanOf?.(own);
      // The figures that a reader is shown must point the way that the test does.
      const shift = median - overall.median || (usualMean ?? mean) - (overallUsualMean ?? overall.mean);
      if (Math.sign(shift) !== (direction === 'high' ? 1 : -1)) return [];
      const averages = { median, overallMedian: overall.median, mean, overallMean: overall.mean };
      return {
        ...excess,
        difference: {
          kind: 'number',
          column,
          direction,
          ...averages,
          ...(usualMeanOf && { usualMean, overallUsualMean }),
        },
      };
    });
  return {
    findings: [...findingsIn(rows.slice(cut), 'high'), ...findingsIn(rows.slice(0, cut), 'low')],
    tests: 2,
  };
}

type Placed = Finding & { column: number };

const excessOf = ({ share, overallShare }: Finding): number => share - overallShare;

/** The largest few of each cluster. The sort is stable, so ties go to the first column. */
function largestOf(findings: Placed[], k: number): Placed[][] {
  const lists = Array.from({ length: k }, (): Placed[] => []);
  for (const finding of findings.toSorted((a, b) => excessOf(b) - excessOf(a))) {
    const list = lists[finding.cluster];
    const ofColumn = list.filter(({ column }) => column === finding.column).length;
    if (list.length < DIFFERENCES.most && ofColumn < DIFFERENCES.mostOfColumn) list.push(finding);
  }
  return lists;
}

/** How each cluster differs in these columns by more than chance would give, and the columns in which none does. */
export async function differencesOf(
  context: Context,
  subject: Subject,
  sample: CellSample,
  columns: number[],
): Promise<{ differences: Difference[][]; alike: number[] }> {
  const k = subject.final.counts.length;
  const findings: Placed[] = [];
  let tests = 0;
  for (const column of columns) {
    const { name, type } = subject.table.columns[column];
    const compare = type === 'text' ? compareCategories : compareNumbers;
    const comparison = compare(sample, k, name, sample.cellsOf(column));
    tests += k * comparison.tests;
    // The bar only gets harder, so what fails it now need not be kept.
    const bar = barFor(tests);
    for (const finding of comparison.findings) if (finding.logP < bar) findings.push({ ...finding, column });
    await context.yieldTurn();
  }
  const bar = barFor(tests);
  const real = findings.filter(({ logP }) => logP < bar);
  const lists = largestOf(real, k);
  const unread = lists
    .flat()
    .flatMap(({ difference, example = 0, column }) =>
      difference.kind === 'category' ? { difference, row: example, column } : [],
    );
  for (const [i, text] of (await readCells(subject, unread)).entries()) unread[i].difference.category = text;
  const differing = new Set(real.map(({ column }) => column));
  return {
    differences: lists.map((list) => list.map(({ difference }) => difference)),
    alike: columns.filter((column) => !differing.has(column)),
  };
}
