import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE, sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Assigner } from '../kernel/kernel.js';
import { renumbering } from '../kernel/renumber.js';
import type { Workset } from '../rows/workset.js';
import type { Handler } from './handler.js';
import { Lowest } from './lowest.js';
import { NearestPoints } from './nearest.js';

/** Each row's nearest centre, with the bounds that make the next search cheap. */
export class Assignment {
  #assigner: Assigner | undefined;
  #centers = NONE;
  #grid = NONE;
  #squares: Float64Array | undefined;
  #totals: Pick<Assigner, 'sums' | 'counts'> | undefined;

  constructor(readonly workset: Workset) {}

  async follow(centers: Float64Array, grid: Float64Array): Promise<Assigner> {
    if (!this.#assigner || centers.length !== this.#centers.length || !sameNumbers(grid, this.#grid)) {
      this.release();
      this.workset.forget(NearestPoints);
      this.#assigner = await this.workset.frame.assigner(centers, grid);
      this.#centers = NONE;
      this.#grid = grid;
    }
    if (!sameNumbers(centers, this.#centers)) {
      this.#totals = undefined;
      const known = this.#centers.length > 0;
      const numbers = known && renumbering(this.#centers, centers, this.workset.data.dims);
      // The same centres in another order leave every row as far from its nearest.
      if (numbers) this.#assigner.renumber(numbers);
      else this.#squares = undefined;
      await this.#assigner.assign(centers);
      if (known) this.#centers.set(centers);
      else this.#centers = centers.slice();
    }
    return this.#assigner;
  }

  /** The sums and counts, in arrays that later centres leave as they are. */
  async totals(centers: Float64Array, grid: Float64Array): Promise<Pick<Assigner, 'sums' | 'counts'>> {
    const { sums, counts } = await this.follow(centers, grid);
    this.#totals ??= { sums: sums.slice(), counts: counts.slice() };
    return this.#totals;
  }

  /** The labels, with each row's squared distance to its centre. */
  async measure(
    centers: Float64Array,
    grid: Float64Array,
  ): Promise<{ labels: Int32Array; squares: Float64Array }> {
    const { labels } = await this.follow(centers, grid);
    this.#squares ??= await this.workset.frame.measure(centers, labels);
    return { labels, squares: this.#squares };
  }

  release(): void {
    this.#assigner?.release();
    this.#assigner = undefined;
  }
}

export const load: Handler<'load'> = async ({ frame, kernel }) => {
  await frame.load();
  return { kernels: [kernel.name], warnings: kernel.warnings ?? [] };
};

export const assign: Handler<'assign'> = async (workset, { centers, grid, measure }) => {
  const assignment = workset.memo(Assignment);
  const result = { ...(await assignment.totals(centers, grid)), cost: NONE, distanceSum: NONE };
  if (!measure) return result;
  const { squares } = await assignment.measure(centers, grid);
  const [cost, distanceSum] = await workset.frame.totals(squares);
  return { ...result, cost, distanceSum };
};

export const farthest: Handler<'farthest'> = async (workset, { centers, grid, count }) => {
  const { squares } = await workset.memo(Assignment).measure(centers, grid);
  const { weights } = workset.data;
  const lowest = new Lowest(count);
  for (let row = 0; row < squares.length; row++) {
    if (-squares[row] < lowest.limit && squares[row] > 0 && weights?.[row] !== 0)
      lowest.offer(row, -squares[row]);
  }
  return lowest.rowsOf(workset);
};

export const worth: Handler<'worth'> = async (workset, { centers, grid, costGrid, largest }) => {
  const { labels, squares } = await workset.memo(Assignment).measure(centers, grid);
  const others = await workset.frame.runnersUp(centers, labels);
  const { dims, weights } = workset.data;
  const errors = new Float64Array((centers.length / dims) * costGrid.length);
  const utilities = new Float64Array(errors.length);
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight === 0) continue;
    addOnGrid(errors, costGrid, 1, labels[row], 0, Math.min(largest, weight * squares[row]));
    addOnGrid(
      utilities,
      costGrid,
      1,
      labels[row],
      0,
      Math.min(largest, weight * (others[row] - squares[row])),
    );
  }
  return { errors, utilities };
};

export const labels: Handler<'labels'> = async (workset, { centers, grid, rows }) => {
  const { numbers, slices } = workset;
  const runs: TaskResult<'labels'>['runs'] = [];
  for (const slice of slices) {
    const start = Math.max(rows.start, slice.base + slice.start);
    const end = Math.min(rows.end, slice.base + slice.end);
    if (start >= end) continue;
    const { labels, squares } = await workset.memo(Assignment).measure(centers, grid);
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
