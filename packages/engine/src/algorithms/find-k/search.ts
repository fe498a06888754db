import { concat, rowOf } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import { asCenters } from '../cluster-sums.js';
import { Convergence } from '../convergence.js';
import { lloyd } from '../lloyd.js';
import { exactGain, mergeWhile, roughGain } from './merge.js';
import type { Scene } from './scene.js';
import { type Score, scoreOf } from './score.js';
import { type Shape, shapeOf } from './shape.js';
import { type Split, splitOf } from './split.js';
import { returnStrays } from './strays.js';

/** The coarse search scores k, then this share of k, and so on down to 1. */
const DESCENT = 0.75;
const ITERATIONS = { coarse: 5, fine: 40 };
/** How many steps either side of the best k are tried. */
const PROBES = 2;
const MOST_CLIMBS = 12;

export interface Candidate extends Score {
  k: number;
  /** Where Lloyd's algorithm ended. All else follows from these. */
  centers: Float64Array;
  shapes: Shape[];
}

/** Runs Lloyd's algorithm on a sample, and says which rows each cluster has. */
export async function partition(space: Space, start: Float64Array, maxIter: number) {
  const { centers, cost, counts } = await lloyd(
    space,
    start,
    new Convergence(space, { maxIter, stop: 'cost', tol: 1e-5 }),
  );
  const { runs } = await space.run('labels', {
    centers,
    grid: space.grid,
    rows: { start: 0, end: space.rows },
  });
  return { centers, cost, k: counts.length, labels: new Int32Array(runs[0].labels) };
}

/** Clusterings of one sample, with the best found so far for each k. */
export class Search {
  readonly byK = new Map<number, Candidate>();
  /** Most clusters survive a step unchanged, and are then not measured again. */
  #shapes = new Map<string, Shape>();
  readonly #rows = new WeakMap<Shape, Uint32Array>();
  readonly #splits = new WeakMap<Shape, Split | undefined>();

  constructor(
    private readonly context: Context,
    private readonly space: Space,
    readonly scene: Scene,
  ) {}

  get best(): Candidate {
    return [...this.byK.values()].reduce((best, other) => (other.total > best.total ? other : best));
  }

  centersOf(shapes: Shape[]): Float64Array {
    const { sample } = this.scene;
    // Under cosine, opposite rows have a mean with no direction, and one of them stands in.
    const centerOf = (shape: Shape): Float64Array =>
      this.space.cosine && shape.center.every((value) => value === 0)
        ? rowOf(sample.values, this.space.dims, this.rowsOf(shape)[0] ?? 0)
        : shape.center;
    return asCenters(this.space, concat(shapes.map(centerOf)));
  }

  #record(centers: Float64Array, shapes: Shape[]): Candidate {
    const candidate = { k: shapes.length, centers, shapes, total: 0, fit: 0 };
    for (const shape of shapes) {
      candidate.total += scoreOf(this.scene, shape).total;
      candidate.fit += scoreOf(this.scene, shape).fit;
    }
    const rival = this.byK.get(candidate.k);
    if (!rival || candidate.total > rival.total) this.byK.set(candidate.k, candidate);
    this.context.progress({ phase: 'search', done: this.byK.size });
    return candidate;
  }

  /** The clustering that Lloyd's algorithm reaches from these centres. */
  async settle(start: Float64Array, maxIter = ITERATIONS.fine): Promise<Candidate> {
    const { centers, k, labels } = await partition(this.space, start, maxIter);
    returnStrays(this.scene, labels, k);
    const counts = new Uint32Array(k);
    for (const label of labels) counts[label]++;
    const members = Array.from(counts, (count) => new Uint32Array(count));
    const filled = new Uint32Array(counts.length);
    const hashes = new Int32Array(counts.length);
    for (let row = 0; row < labels.length; row++) {
      const label = labels[row];
      members[label][filled[label]++] = row;
      hashes[label] = Math.imul(hashes[label] ^ (hashes[label] >>> 15) ^ row, 0x2c1b3c6d);
    }
    const shapes = new Map<string, Shape>();
    for (const [label, rows] of members.entries()) {
      const key = `${rows[0]} ${rows.length} ${hashes[label]}`;
      const shape = this.#shapes.get(key) ?? shapeOf(this.scene, rows);
      shapes.set(key, shape);
      this.#rows.set(shape, rows);
    }
    this.#shapes = shapes;
    return this.#record(centers, [...shapes.values()]);
  }

  /** Does a stage of the search, or takes its candidates from an earlier run of the job. */
  async stage(name: string, work: () => Promise<void>): Promise<void> {
    const { saved, save } = this.context.checkpoint<Float64Array[]>(name);
    if (saved) {
      this.byK.clear();
      for (const centers of saved) await this.settle(centers, 0);
    } else {
      await work();
      save([...this.byK.values()].map(({ centers }) => centers));
    }
  }

  /** Adds rows drawn by squared distance until there are `k` centres, or no distinct row is left. */
  static async grow(
    context: Context,
    space: Space,
    start: Float64Array,
    k: number,
    purpose: string,
  ): Promise<Float64Array> {
    let points = start;
    for (let have = start.length / space.dims; have < k; have = points.length / space.dims) {
      const count = Math.min(k - have, Math.ceil(have / 4));
      const { values } = await space.run('pick', {
        points,
        count,
        stream: context.stream(`${purpose}/${have}`),
      });
      if (values.length === 0) break;
      points = concat([points, values]);
    }
    return points;
  }

  /** The coarse search: merges down to `lowest` clusters, settling and scoring on the way. */
  async descend(start: Float64Array, lowest: number): Promise<void> {
    let current = await this.settle(start, ITERATIONS.coarse);
    while (current.k > lowest) {
      const target = Math.max(lowest, Math.floor(current.k * DESCENT));
      const merged = mergeWhile(this.scene, current.shapes, roughGain, (k) => k > target);
      current = await this.settle(this.centersOf(merged), ITERATIONS.coarse);
    }
  }

  /**
   * The coarse search from below, by splitting. In many dimensions rows drawn by distance fall in the
   * widest clusters, and the descent may never give each tight one a centre.
   */
  async ascend(highest: number): Promise<void> {
    let current = await this.settle(this.centersOf(this.byK.get(1)?.shapes ?? []));
    for (let before = 0; current.k > before && current.k < Math.min(highest, 2 * this.best.k + 12); ) {
      before = current.k;
      current = await this.split(current, (_, rank) => rank < before / 3, ITERATIONS.coarse);
    }
  }

  /** A way to split each cluster of a settled clustering, best first. */
  async splitsOf({ shapes }: Candidate): Promise<(Split & { whole: Shape })[]> {
    const splits: (Split & { whole: Shape })[] = [];
    for (const whole of shapes) {
      await this.context.breathe();
      if (!this.#splits.has(whole)) this.#splits.set(whole, splitOf(this.scene, whole, this.rowsOf(whole)));
      const split = this.#splits.get(whole);
      if (split) splits.push({ ...split, whole });
    }
    return splits.sort((a, b) => b.gain - a.gain);
  }

  /** Makes the splits that `wanted` picks, and settles. */
  async split(
    current: Candidate,
    wanted: (split: Split, rank: number) => boolean,
    maxIter?: number,
  ): Promise<Candidate> {
    const halves = new Map(
      (await this.splitsOf(current)).filter(wanted).map((split) => [split.whole, split.halves]),
    );
    if (halves.size === 0) return current;
    return this.settle(
      this.centersOf(current.shapes.flatMap((shape) => halves.get(shape) ?? [shape])),
      maxIter,
    );
  }

  /** Makes the merges that `wanted` allows, and settles. */
  async merge(current: Candidate, wanted: (k: number, gain: number) => boolean): Promise<Candidate> {
    const merged = mergeWhile(this.scene, current.shapes, exactGain, wanted);
    return merged.length === current.k ? current : this.settle(this.centersOf(merged));
  }

  /** The rows of a cluster that Lloyd's algorithm gave. */
  rowsOf(shape: Shape): Uint32Array {
    return this.#rows.get(shape) ?? new Uint32Array(0);
  }

  /** Makes every merge and split that pays, until that no longer raises the score. */
  async #climb(start: Candidate): Promise<void> {
    let current = start;
    for (let round = 0, before = -Infinity; round < MOST_CLIMBS && current.total > before; round++) {
      before = current.total;
      current = await this.merge(current, (_, gain) => gain > 0);
      current = await this.split(current, ({ gain }) => gain > 0);
    }
  }

  /** The fine search: climbs from the best k and the next above it, and tries the values on either side. */
  async polish(): Promise<void> {
    const above = [...this.byK.values()].filter(({ k }) => k > this.best.k).sort((a, b) => a.k - b.k);
    for (const { shapes } of [this.best, ...above.slice(0, 1)])
      await this.#climb(await this.settle(this.centersOf(shapes)));
    for (let round = 0, before = 0; round < MOST_CLIMBS && this.best.k !== before; round++) {
      before = this.best.k;
      const middle = await this.settle(this.centersOf(this.best.shapes));
      let [fewer, more] = [middle, middle];
      for (let step = 1; step <= PROBES; step++) fewer = await this.merge(fewer, (k) => k > middle.k - step);
      for (let step = 1; step <= PROBES; step++) more = await this.split(more, (_, rank) => rank === 0);
      // Coming back from either side is a swap, which can leave a poor local optimum.
      await this.#climb(more);
      await this.#climb(fewer);
    }
  }

  /** A clustering of exactly k, if the sample has that many distinct rows. */
  async reach(k: number): Promise<Candidate> {
    const all = [...this.byK.values()].sort((a, b) => a.k - b.k);
    const from = all.find((other) => other.k >= k) ?? all[all.length - 1];
    const start = this.centersOf(from.shapes);
    const settled = await this.settle(await Search.grow(this.context, this.space, start, k, 'reach'));
    return this.merge(settled, (left) => left > k);
  }
}
