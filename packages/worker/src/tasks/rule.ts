/** Carries out a rule, and the tasks that only ask where it sends the rows. */
import { NONE, sameNumbers } from '@pfkmeans/shared/numeric/rows';
import { clusterCount, drawOfRow, isPlain, NO_TIES } from '@pfkmeans/shared/tasks/rule';
import type { Rule, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Cheapest } from '../kernel/kernel.js';
import type { Workset } from '../rows/workset.js';
import { Assignment } from './assignment.js';
import type { Handler } from './handler.js';
import { Lowest } from './lowest.js';

/** By row: its cluster, and its squared distance to the centre of its cell. */
interface Measured {
  labels: Int32Array;
  squares: Float64Array;
}

/** Without the exceptions. The bounds that spare an assigner most distances hold only without prices, so all are measured. */
export function cheapestCells({ frame, data, numbers }: Workset, rule: Rule): Promise<Cheapest> {
  const draws = new Float64Array(rule.ties.widths.length > 0 ? data.rows : 0);
  const draw = (first: number, end: number, shift: number): void => {
    for (let row = first; row < end; row++) draws[row] = drawOfRow(row + shift);
  };
  numbers.eachRun(draw, 0, draws.length);
  return frame.cheapest(rule, draws);
}

/** Up to so many rows are measured against every centre in less time than an assigner takes to arrange the centres. */
const FEW_ROWS = 64;

/** Each row's nearest cell, whatever the prices. Both ways give the same bits. */
function nearestCells(workset: Workset, { centers }: Rule, grid: Float64Array): Promise<Measured> {
  const { frame, data } = workset;
  if (data.rows === 0 || data.rows > FEW_ROWS) return workset.memo(Assignment).measure(centers, grid);
  const prices = new Float64Array(centers.length / data.dims);
  return frame.cheapest({ centers, prices, clusters: NONE, ties: NO_TIES }, NONE);
}

const sameIn = <Part extends string>(
  a: Record<Part, Float64Array>,
  b: Record<Part, Float64Array>,
  parts: Part[],
): boolean => parts.every((part) => sameNumbers(a[part], b[part]));

const sameCosts = (a: Rule, b: Rule): boolean =>
  sameIn(a, b, ['centers', 'prices']) && sameIn(a.ties, b.ties, ['widths', 'keys']);

/** Where the latest rule with prices or joined cells sends the rows. */
export class Grouping {
  #priced: (Cheapest & { rule: Rule }) | undefined;
  #latest: (Measured & { rule: Rule }) | undefined;

  constructor(readonly workset: Workset) {}

  async cheapest(rule: Rule): Promise<Cheapest> {
    if (this.#priced && sameCosts(rule, this.#priced.rule)) return this.#priced;
    [this.#priced, this.#latest] = [undefined, undefined];
    this.#priced = { ...(await cheapestCells(this.workset, rule)), rule };
    return this.#priced;
  }

  async #withExceptions(rule: Rule): Promise<Measured> {
    const { frame, numbers } = this.workset;
    const found = await this.cheapest(rule);
    let labels = found.labels;
    for (const [at, id] of rule.ties.rows.entries()) {
      const row = numbers.rowsBefore(id);
      if (numbers.rowsBefore(id + 1) === row) continue;
      if (labels === found.labels) labels = labels.slice();
      labels[row] = rule.ties.cells[at];
    }
    return labels === found.labels ? found : { labels, squares: await frame.measure(rule.centers, labels) };
  }

  async measure(rule: Rule, grid: Float64Array): Promise<Measured> {
    const latest = this.#latest;
    const isKnown =
      latest &&
      sameCosts(rule, latest.rule) &&
      sameNumbers(rule.clusters, latest.rule.clusters) &&
      sameIn(rule.ties, latest.rule.ties, ['rows', 'cells']);
    if (isKnown) return latest;
    const priced = rule.prices.length > 0;
    const cells = await (priced ? this.#withExceptions(rule) : nearestCells(this.workset, rule, grid));
    const labels = rule.clusters.length > 0 ? cells.labels.map((cell) => rule.clusters[cell]) : cells.labels;
    this.#latest = { rule, labels, squares: priced ? cells.squares : cells.squares.slice() };
    return this.#latest;
  }
}

/** `grid` is that of the job's Assign, so that what it found is known again. */
export function measureBy(workset: Workset, rule: Rule, grid: Float64Array): Promise<Measured> {
  if (isPlain(rule)) return nearestCells(workset, rule, grid);
  return workset.memo(Grouping).measure(rule, grid);
}

/** The clusters alone, which under a plain rule take no pass over the cells. */
export async function labelsBy(workset: Workset, rule: Rule, grid: Float64Array): Promise<Int32Array> {
  if (isPlain(rule)) return (await workset.memo(Assignment).follow(rule.centers, grid)).labels;
  return (await measureBy(workset, rule, grid)).labels;
}

export const totals: Handler<'totals'> = async (workset, { rule, grid }) => {
  const { labels, squares } = await measureBy(workset, rule, grid);
  const counts = new Float64Array(clusterCount(rule, workset.data.dims));
  for (const label of labels) counts[label]++;
  const [cost, distanceSum] = await workset.frame.totals(squares);
  return { sums: await workset.frame.sums(labels, counts.length, grid), counts, cost, distanceSum };
};

export const moves: Handler<'moves'> = async (workset, { earlier, later, grid }) => {
  const before = (await labelsBy(workset, earlier, grid)).slice();
  const after = await labelsBy(workset, later, grid);
  const k = clusterCount(later, workset.data.dims);
  const counts = new Map<number, number>();
  for (let row = 0; row < before.length; row++) {
    const key = before[row] * k + after[row];
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const keys = Float64Array.from(counts.keys()).sort();
  return { keys, counts: keys.map((key) => counts.get(key) ?? 0), weights: NONE };
};

export const labels: Handler<'labels'> = async (workset, { rule, grid, rows }) => {
  const { numbers, slices } = workset;
  const runs: TaskResult<'labels'>['runs'] = [];
  for (const slice of slices) {
    const start = Math.max(rows.start, slice.base + slice.start);
    const end = Math.min(rows.end, slice.base + slice.end);
    if (start >= end) continue;
    const { labels, squares } = await measureBy(workset, rule, grid);
    const run = {
      start,
      labels: new Float64Array(end - start).fill(-1),
      distances: new Float64Array(end - start).fill(Number.NaN),
    };
    const copy = (first: number, last: number, shift: number): void => {
      for (let row = first; row < last; row++) {
        run.labels[row + shift - start] = labels[row];
        run.distances[row + shift - start] = Math.sqrt(squares[row]);
      }
    };
    numbers.eachRun(copy, numbers.rowsBefore(start), numbers.rowsBefore(end));
    runs.push(run);
  }
  return { runs };
};

export const farthest: Handler<'farthest'> = async (workset, { rule, grid, count }, earlier) => {
  const { squares } = await measureBy(workset, rule, grid);
  const { weights } = workset.data;
  const lowest = new Lowest(count, earlier);
  for (let row = 0; row < squares.length; row++) {
    if (-squares[row] < lowest.limit && squares[row] > 0 && weights?.[row] !== 0)
      lowest.offer(row, -squares[row]);
  }
  return lowest.rowsOf(workset);
};
