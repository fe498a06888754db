/** Carries out a rule, and the tasks that only ask where it sends the rows. */
import { sameNumbers } from '@pfkmeans/shared/numeric/rows';
import { clusterCount, isPlain } from '@pfkmeans/shared/tasks/rule';
import type { Rule, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Workset } from '../rows/workset.js';
import { Assignment } from './assignment.js';
import type { Handler } from './handler.js';
import { Lowest } from './lowest.js';
import { distancesInTurn } from './nearest.js';

/** By row: its cluster, and its squared distance to the centre of its cell. */
interface Measured {
  labels: Int32Array;
  squares: Float64Array;
}

/** The bounds that spare an assigner most distances hold only without prices, so all are measured. */
async function cheapestCells(workset: Workset, { centers, prices }: Rule): Promise<Measured> {
  const { rows } = workset.data;
  const labels = new Int32Array(rows);
  const squares = new Float64Array(rows).fill(Number.POSITIVE_INFINITY);
  let cell = 0;
  for await (const own of distancesInTurn(workset, centers)) {
    for (let row = 0; row < rows; row++) {
      if (own[row] + prices[cell] >= squares[row] + prices[labels[row]]) continue;
      labels[row] = cell;
      squares[row] = own[row];
    }
    cell++;
  }
  return { labels, squares };
}

/** Where the latest rule with prices or joined cells sends the rows. */
class Grouping {
  #latest: (Measured & { rule: Rule }) | undefined;

  constructor(readonly workset: Workset) {}

  async measure(rule: Rule, grid: Float64Array): Promise<Measured> {
    const latest = this.#latest;
    const parts = ['centers', 'prices', 'clusters'] as const;
    if (latest && parts.every((part) => sameNumbers(rule[part], latest.rule[part]))) return latest;
    const cells = await (rule.prices.length > 0
      ? cheapestCells(this.workset, rule)
      : this.workset.memo(Assignment).measure(rule.centers, grid));
    const labels = cells.labels.map((cell) => rule.clusters[cell] ?? cell);
    this.#latest = { rule, labels, squares: cells.squares.slice() };
    return this.#latest;
  }
}

/** `grid` is that of the job's Assign, so that what it found is known again. */
export function measureBy(workset: Workset, rule: Rule, grid: Float64Array): Promise<Measured> {
  if (isPlain(rule)) return workset.memo(Assignment).measure(rule.centers, grid);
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
