import { exactSum } from '@pfkmeans/shared/numeric/exact-sum';
import { NONE, sameNumbers, squaredDistance, startsWith, takeRows } from '@pfkmeans/shared/numeric/rows';
import { mergeRows, NO_ROWS } from '@pfkmeans/shared/tasks/merge-rows';
import type { Rows, TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import { coordinatesOf } from '../kernel/coordinates.js';
import type { Shelf } from '../kernel/shelf.js';
import type { Workset } from '../rows/workset.js';
import type { Handler } from './handler.js';
import { Lowest } from './lowest.js';

/** Up to this share of the rows are measured faster one by one than by a pass of the kernel over all. */
const FEW = 1 / 32;

const rounded = (distance: number, resolution: number): number =>
  resolution > 0 ? Math.round(distance / resolution) : distance;

interface Measured {
  origin: Float64Array;
  distances: Float64Array;
}

type Shelved = Pick<Coverage, 'owners' | 'farthest' | 'uncovered'> & { seeds: Float64Array; radius: number };

/** Which seed each row belongs to, as the list of seeds grows. */
class Coverage {
  /** -1 for a row that no seed covers. */
  readonly owners: Int32Array;
  farthest: Rows = NO_ROWS;
  /** The rows that no seed covers, ascending. */
  uncovered = new Uint32Array(0);
  #seeds = NONE;
  #radius = Number.NaN;
  #measured: Measured | undefined;
  readonly #unsaved = { coverage: false, measured: false };

  constructor(readonly workset: Workset) {
    const kept = workset.shelf?.take<Shelved>('coverage');
    this.owners = kept?.owners.slice() ?? new Int32Array(workset.data.rows);
    if (!kept) return;
    [this.#seeds, this.#radius, this.uncovered] = [kept.seeds, kept.radius, kept.uncovered.slice()];
    this.farthest = mergeRows([kept.farthest]);
  }

  async follow({ seeds, radius, resolution }: TaskArgs<'cover'>): Promise<this> {
    const { rows, dims } = this.workset.data;
    if (radius !== this.#radius || !startsWith(seeds, this.#seeds)) {
      this.#seeds = NONE;
      this.#radius = radius;
      this.#changed();
      this.owners.fill(-1);
      this.uncovered = new Uint32Array(rows);
      for (let row = 0; row < rows; row++) this.uncovered[row] = row;
    }
    for (let at = this.#seeds.length; at < seeds.length; at += dims) {
      await this.#add(
        at / dims,
        resolution,
        await this.workset.frame.distances(seeds.subarray(at, at + dims)),
      );
    }
    this.#seeds = seeds.slice();
    return this;
  }

  async #add(seed: number, resolution: number, squares: Float64Array): Promise<void> {
    const { owners, uncovered } = this;
    const radius = this.#radius;
    const farthest = new Lowest(1);
    let left = 0;
    for (let row = 0; row < squares.length; row++) {
      const distance = Math.sqrt(squares[row]);
      if (distance < radius) {
        if (owners[row] < 0) owners[row] = seed;
        const key = -rounded(distance, resolution);
        if (key < farthest.limit) farthest.offer(row, key);
      } else if (owners[row] < 0) {
        uncovered[left++] = row;
      }
    }
    this.uncovered = uncovered.subarray(0, left);
    this.farthest = await farthest.rowsOf(this.workset);
    this.#changed();
  }

  #changed(): void {
    this.#measured = undefined;
    this.workset.shelf?.remove('measured');
    Object.assign(this.#unsaved, { coverage: true, measured: false });
  }

  async #squaresFrom(origin: Float64Array): Promise<Float64Array> {
    const { frame, data } = this.workset;
    if (this.uncovered.length > data.rows * FEW)
      return takeRows(await frame.distances(origin), 1, this.uncovered);
    const rows = coordinatesOf(data, this.uncovered);
    return new Float64Array(this.uncovered.length).map((_, i) =>
      squaredDistance(rows, i, origin, 0, data.dims),
    );
  }

  /** The distance from `origin` to each of the `uncovered` rows. */
  async distancesFrom(origin: Float64Array): Promise<Float64Array> {
    this.#measured ??= this.workset.shelf?.take<Measured>('measured');
    if (!this.#measured || !sameNumbers(this.#measured.origin, origin)) {
      const distances = await this.#squaresFrom(origin);
      for (let i = 0; i < distances.length; i++) distances[i] = Math.sqrt(distances[i]);
      this.#measured = { origin: origin.slice(), distances };
      this.#unsaved.measured = true;
    }
    return this.#measured.distances;
  }

  save(shelf: Shelf): void {
    const { owners, farthest, uncovered } = this;
    const state: Shelved = { owners, farthest, uncovered, seeds: this.#seeds, radius: this.#radius };
    if (this.#unsaved.coverage) shelf.put('coverage', state);
    if (this.#unsaved.measured) shelf.put('measured', this.#measured);
  }
}

export const cover: Handler<'cover'> = async (workset, args) => {
  const coverage = await workset.memo(Coverage).follow(args);
  return { uncovered: coverage.uncovered.length, farthest: coverage.farthest };
};

export const uncovered: Handler<'uncovered'> = async (
  workset,
  { cover, origin, target, bins, low, high },
) => {
  const coverage = await workset.memo(Coverage).follow(cover);
  const distances = await coverage.distancesFrom(origin);
  const nearest = new Lowest(1);
  const binCounts = new Float64Array(bins);
  const binMin = new Float64Array(bins).fill(Number.POSITIVE_INFINITY);
  const binMax = new Float64Array(bins);
  let max = 0;
  for (let i = 0; i < distances.length; i++) {
    const distance = distances[i];
    if (distance > max) max = distance;
    const difference = rounded(Math.abs(distance - target), cover.resolution);
    if (difference < nearest.limit) nearest.offer(coverage.uncovered[i], difference);
    if (bins > 0 && distance >= low && distance <= high) {
      const bin = Math.min(bins - 1, Math.floor(((distance - low) / (high - low)) * bins));
      binCounts[bin]++;
      binMin[bin] = Math.min(binMin[bin], distance);
      binMax[bin] = Math.max(binMax[bin], distance);
    }
  }
  return {
    total: exactSum(distances),
    max,
    nearest: await nearest.rowsOf(workset),
    binCounts,
    binMin,
    binMax,
  };
};

export const coverSums: Handler<'coverSums'> = async (workset, { cover, grid }) => {
  const { owners } = await workset.memo(Coverage).follow(cover);
  const counts = new Float64Array(cover.seeds.length / workset.data.dims);
  for (const owner of owners) if (owner >= 0) counts[owner]++;
  const sums = await workset.frame.sums(owners, counts.length, grid);
  workset.forget(Coverage);
  for (const name of ['coverage', 'measured']) workset.shelf?.remove(name);
  return { sums, counts };
};
