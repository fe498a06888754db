import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE, sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import type { Assigner, Found } from '../kernel/kernel.js';
import { renumbering } from '../kernel/renumber.js';
import type { Shelf } from '../kernel/shelf.js';
import type { Workset } from '../rows/workset.js';
import type { Handler } from './handler.js';
import { NearestPoints } from './nearest.js';

/** Each row's nearest centre, with the bounds that make the next search cheap. */
export class Assignment {
  #assigner: Assigner | undefined;
  /** The assigner, or what an earlier one left on the shelf. */
  #found: Found | undefined;
  #centers = NONE;
  #grid = NONE;
  #squares: Float64Array | undefined;
  #totals: Pick<Found, 'sums' | 'counts'> | undefined;
  #unsavedSquares = false;

  constructor(readonly workset: Workset) {
    const kept = workset.shelf?.take<Found & Record<'centers' | 'grid', Float64Array>>('assignment');
    if (kept) [this.#found, this.#centers, this.#grid] = [kept, kept.centers, kept.grid];
  }

  async follow(centers: Float64Array, grid: Float64Array): Promise<Found> {
    const { frame, data, shelf } = this.workset;
    if (!this.#found || centers.length !== this.#centers.length || !sameNumbers(grid, this.#grid)) {
      this.release();
      this.workset.forget(NearestPoints);
      shelf?.remove(NearestPoints.SHELVED);
      this.#assigner = await frame.assigner(centers, grid);
      this.#centers = NONE;
      this.#grid = grid;
    } else if (sameNumbers(centers, this.#centers)) {
      return this.#found;
    } else if (!this.#assigner) {
      this.#centers = this.#centers.slice();
      this.#assigner = await frame.assigner(this.#centers, grid, this.#found);
    }
    this.#found = this.#assigner;
    this.#totals = undefined;
    const known = this.#centers.length > 0;
    const numbers = known && renumbering(this.#centers, centers, data.dims);
    // The same centres in another order leave every row as far from its nearest.
    if (numbers) this.#assigner.renumber(numbers);
    else {
      [this.#squares, this.#unsavedSquares] = [undefined, false];
      shelf?.remove('squares');
    }
    await this.#assigner.assign(centers);
    if (known) this.#centers.set(centers);
    else this.#centers = centers.slice();
    return this.#assigner;
  }

  /** The sums and counts, in arrays that later centres leave as they are. */
  async totals(centers: Float64Array, grid: Float64Array): Promise<Pick<Found, 'sums' | 'counts'>> {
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
    this.#squares ??= this.workset.shelf?.take<Float64Array>('squares');
    if (!this.#squares) {
      this.#squares = await this.workset.frame.measure(centers, labels);
      this.#unsavedSquares = true;
    }
    return { labels, squares: this.#squares };
  }

  save(shelf: Shelf): void {
    if (this.#assigner) {
      const { labels, sums, counts } = this.#assigner;
      shelf.put('assignment', { labels, sums, counts, centers: this.#centers, grid: this.#grid });
      this.#assigner.save?.();
    }
    if (this.#unsavedSquares) shelf.put('squares', this.#squares);
  }

  release(): void {
    this.#assigner?.release();
    this.#assigner = undefined;
    this.#found = undefined;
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

/** Each row's nearest part within its cluster, so that the next task need only move the rows that change. */
class Division {
  #divider: Omit<Assigner, 'renumber'> | undefined;
  #settings = [NONE, NONE, NONE];

  constructor(readonly workset: Workset) {}

  async follow({ centers, grid, parts, ends, partGrid }: TaskArgs<'divide'>) {
    const settings = [centers, ends, partGrid];
    if (!this.#divider || !settings.every((numbers, i) => sameNumbers(numbers, this.#settings[i]))) {
      this.release();
      const { labels } = await this.workset.memo(Assignment).follow(centers, grid);
      this.#divider = await this.workset.frame.divider(labels, Int32Array.from(ends), partGrid);
      this.#settings = settings.map((numbers) => numbers.slice());
    }
    await this.#divider.assign(parts);
    return this.#divider;
  }

  release(): void {
    this.#divider?.release();
    this.#divider = undefined;
  }
}

export const divide: Handler<'divide'> = async (workset, args) => {
  const { sums, counts } = await workset.memo(Division).follow(args);
  if (!args.last) return { sums: sums.slice(), counts: counts.slice() };
  workset.forget(Division);
  return { sums, counts };
};
