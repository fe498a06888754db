/** How dense the rows are at and between small cells, from the weight of each cell's nearest neighbours. */
import { squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import { evenlySpaced, type Sample } from '../select/geometry/points.js';
import { CELLS, DENSITY } from './shape-parameters.js';

/** Two cells, and the radius that it takes to get from one to the other. The larger it is, the sparser the way. */
export interface Link {
  from: number;
  to: number;
  reach: number;
}

/** Disjoint sets of the numbers from 0. */
export class Sets {
  readonly #parents: Int32Array;

  constructor(size: number) {
    this.#parents = new Int32Array(size).map((_, i) => i);
  }

  find(member: number): number {
    const parents = this.#parents;
    let at = member;
    while (parents[at] !== at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  }

  /** The set of `a` keeps its name. False if they were one already. */
  join(a: number, b: number): boolean {
    const [kept, lost] = [this.find(a), this.find(b)];
    this.#parents[lost] = kept;
    return kept !== lost;
  }
}

/** Weights in units of one independent row (Kish), so that a sum of them varies as a count does. */
function inRows(weights: Float64Array, areRounded: boolean): Float64Array {
  const mean = sumOf(weights) / weights.length;
  const capped = weights.map((weight) => Math.min(weight / mean, CELLS.heaviest));
  const kish = sumOf(capped.map((weight) => weight * weight)) / sumOf(capped);
  const lightest = capped.reduce((least, weight) => Math.min(least, weight));
  const unit = areRounded ? Math.max(lightest, kish / CELLS.rounded) : kish;
  return capped.map((weight) => weight / unit);
}

export class Density {
  readonly size: number;
  /** By cell. */
  readonly rows: Float64Array;
  readonly #width: number;
  /** As [size][width], nearest first: the neighbours, their distances, and the rows up to each. */
  readonly #indexes: Int32Array;
  readonly #distances: Float64Array;
  readonly #totals: Float32Array;
  #bridges: Link[] | undefined;

  /** The cells are distinct, and at least two. `step` is the coarsest rounding of their coordinates. */
  constructor(
    readonly cells: Sample,
    step: number,
  ) {
    this.size = cells.weights.length;
    const width = Math.min(DENSITY.neighbours, this.size - 1);
    const { indexes, squares } = cells.loops.neighbours(cells, width);
    const adjacent = cells.weights.filter(
      (_, cell) => Math.sqrt(squares[cell * width]) < DENSITY.steps * step,
    );
    this.rows = inRows(cells.weights, 2 * adjacent.length > this.size);
    this.#totals = new Float32Array(indexes.length);
    for (let cell = 0, at = 0; cell < this.size; cell++)
      for (let total = 0, rank = 0; rank < width; rank++, at++) {
        total += this.rows[indexes[at]];
        this.#totals[at] = total;
        squares[at] = Math.sqrt(squares[at]);
      }
    [this.#width, this.#indexes, this.#distances] = [width, indexes, squares];
  }

  /** The radius around a cell that holds this many other rows. Beyond the known neighbours they are taken to fill a plane. */
  radius(cell: number, rows: number): number {
    const last = (cell + 1) * this.#width - 1;
    let at = cell * this.#width;
    while (at < last && this.#totals[at] < rows) at++;
    return this.#distances[at] * Math.sqrt(Math.max(1, rows / this.#totals[at]));
  }

  radii(rows: number): Float64Array {
    return this.rows.map((_, cell) => this.radius(cell, rows));
  }

  /** The other rows within `reach` of a cell, as far as its neighbours are known. */
  rowsWithin(cell: number, reach: number): number {
    const first = cell * this.#width;
    let [low, high] = [first, first + this.#width];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#distances[middle] <= reach) low = middle + 1;
      else high = middle;
    }
    return low > first ? this.#totals[low - 1] : 0;
  }

  /** Nearest first. */
  neighboursOf(cell: number): Int32Array {
    return this.#indexes.subarray(cell * this.#width, (cell + 1) * this.#width);
  }

  /** Whether a neighbour within `reach` passes the test. */
  touches(cell: number, reach: number, test: (neighbour: number) => boolean): boolean {
    const end = (cell + 1) * this.#width;
    for (let at = cell * this.#width; at < end && this.#distances[at] <= reach; at++)
      if (test(this.#indexes[at])) return true;
    return false;
  }

  /**
   * The links that join all cells by the densest ways, shortest first (Borůvka's spanning tree). A link's reach is its
   * length or the radius of either end, whichever is most: the mutual reachability of HDBSCAN.
   */
  tree(radii: Float64Array): Link[] {
    const [width, indexes, distances] = [this.#width, this.#indexes, this.#distances];
    const sets = new Sets(this.size);
    const links: Link[] = [];
    // The neighbours before these are in the cell's own set.
    const firsts = new Int32Array(this.size).map((_, cell) => cell * width);
    for (let before = -1; links.length > before; ) {
      before = links.length;
      const owners = firsts.map((_, cell) => sets.find(cell));
      const best = new Array<Link | undefined>(this.size);
      for (let from = 0; from < this.size; from++) {
        const [owner, end] = [owners[from], (from + 1) * width];
        let least = best[owner]?.reach ?? Number.POSITIVE_INFINITY;
        if (radii[from] >= least) continue;
        while (firsts[from] < end && owners[indexes[firsts[from]]] === owner) firsts[from]++;
        for (let at = firsts[from]; at < end && distances[at] < least; at++) {
          const to = indexes[at];
          const reach = Math.max(distances[at], radii[from], radii[to]);
          if (owners[to] === owner || reach >= least) continue;
          best[owner] = { from, to, reach };
          least = reach;
        }
      }
      for (const link of best) if (link && sets.join(link.from, link.to)) links.push(link);
    }
    this.#bridges ??= bridges(this.cells, sets);
    for (const { from, to, reach } of this.#bridges)
      links.push({ from, to, reach: Math.max(reach, radii[from], radii[to]) });
    const joined = new Sets(this.size);
    return links.sort((a, b) => a.reach - b.reach).filter(({ from, to }) => joined.join(from, to));
  }
}

/** Links that reach beyond the known neighbours: the shortest that join some cells of every set, by Prim's method. */
function bridges({ values, weights, dims }: Sample, sets: Sets): Link[] {
  const owners = new Set(Array.from(weights, (_, cell) => sets.find(cell)));
  const left = [...new Set([...owners, ...evenlySpaced(weights.length, DENSITY.bridgeCells)])].map((to) => ({
    from: to,
    to,
    reach: Number.POSITIVE_INFINITY,
  }));
  const links: Link[] = [];
  for (let next = 0; left.length > 0; ) {
    const [taken] = left.splice(next, 1);
    if (taken.from !== taken.to) links.push(taken);
    next = 0;
    for (let i = 0; i < left.length; i++) {
      const link = left[i];
      const reach = Math.sqrt(squaredDistance(values, taken.to, values, link.to, dims));
      if (reach < link.reach) [link.from, link.reach] = [taken.to, reach];
      if (link.reach < left[next].reach) next = i;
    }
  }
  return links;
}
