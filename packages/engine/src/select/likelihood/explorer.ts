import { concat } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import { membersOf, type Sample } from '../geometry/points.js';
import { LIKELIHOOD } from '../parameters/parameters.js';
import { type Gaussian, gaussianOf } from './gaussian.js';
import { type Score, totalScore } from './icl.js';
import { exactGain, mergeWhile, roughGain } from './merge.js';
import type { Projection } from './projection.js';
import { reassignStrays } from './reassign.js';
import { fitSample } from './sample-lloyd.js';
import { type Split, splitOf } from './split.js';

const { iterations, ascent, probes, mostRounds } = LIKELIHOOD;

/** A clustering of the sample, as a mixture of Gaussians. */
export interface Mixture extends Score {
  k: number;
  clusters: Gaussian[];
}

export const centersOf = (clusters: Gaussian[]): Float64Array => concat(clusters.map(({ center }) => center));

/** Names a set of rows. */
function keyOf(rows: Uint32Array): string {
  let hash = 0;
  for (let i = 0; i < rows.length; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ rows[i], 0x2c1b3c6d);
  return `${rows[0]} ${rows.length} ${hash}`;
}

/** Moves among the clusterings of one sample by merging and splitting, and keeps the best for each k. */
export class Explorer {
  readonly byK = new Map<number, Mixture>();
  /** Most clusters survive a step unchanged, and are then not measured again. */
  #latest = new Map<string, Gaussian>();
  readonly #rows = new WeakMap<Gaussian, Uint32Array>();
  readonly #splits = new WeakMap<Gaussian, Split | undefined>();

  /** `space`, `sample` and `projection` hold the same rows. */
  constructor(
    private readonly context: Context,
    private readonly space: Space,
    private readonly sample: Sample,
    readonly projection: Projection,
  ) {}

  get best(): Mixture {
    return [...this.byK.values()].reduce((best, other) => (other.total > best.total ? other : best));
  }

  /** The rows of a cluster that `settle` gave. */
  rowsOf(cluster: Gaussian): Uint32Array {
    return this.#rows.get(cluster) ?? new Uint32Array(0);
  }

  /** The clustering that Lloyd's algorithm reaches from these centres. */
  async settle(start: Float64Array, maxIter = iterations.fine): Promise<Mixture> {
    const { k, labels } = await fitSample(this.space, start, maxIter);
    reassignStrays(this.projection, labels, k);
    const latest = new Map<string, Gaussian>();
    for (const rows of membersOf({ k, labels })) {
      if (rows.length === 0) continue;
      const key = keyOf(rows);
      const cluster = this.#latest.get(key) ?? gaussianOf(this.sample, this.projection, rows);
      latest.set(key, cluster);
      this.#rows.set(cluster, rows);
    }
    this.#latest = latest;
    const clusters = [...latest.values()];
    const mixture = { k: clusters.length, clusters, ...totalScore(this.projection, clusters) };
    const rival = this.byK.get(mixture.k);
    if (!rival || mixture.total > rival.total) this.byK.set(mixture.k, mixture);
    this.context.progress({ phase: 'search', done: this.byK.size });
    return mixture;
  }

  /** The coarse search: merges down to `lowest` clusters, settling and scoring on the way. */
  async descend(start: Float64Array, lowest: number): Promise<void> {
    let current = await this.settle(start, iterations.coarse);
    while (current.k > lowest) {
      const target = Math.max(lowest, Math.floor(current.k * LIKELIHOOD.descent));
      const merged = mergeWhile(this.projection, current.clusters, roughGain, (k) => k > target);
      current = await this.settle(centersOf(merged), iterations.coarse);
    }
  }

  /**
   * The coarse search from below, by splitting. In many dimensions rows drawn by distance fall in the
   * widest clusters, and the descent may never give each tight one a centre.
   */
  async ascend(highest: number): Promise<void> {
    let current = await this.settle(centersOf(this.byK.get(1)?.clusters ?? []));
    const limit = (): number => Math.min(highest, ascent.factor * this.best.k + ascent.margin);
    for (let before = 0; current.k > before && current.k < limit(); ) {
      before = current.k;
      current = await this.split(current, (_, rank) => rank < before * ascent.share, iterations.coarse);
    }
  }

  /** A way to split each cluster, best first. */
  async #splitsOf({ clusters }: Mixture): Promise<(Split & { whole: Gaussian })[]> {
    const splits: (Split & { whole: Gaussian })[] = [];
    for (const whole of clusters) {
      await this.context.yieldTurn();
      if (!this.#splits.has(whole))
        this.#splits.set(whole, splitOf(this.sample, this.projection, whole, this.rowsOf(whole)));
      const split = this.#splits.get(whole);
      if (split) splits.push({ ...split, whole });
    }
    return splits.sort((a, b) => b.gain - a.gain);
  }

  /** Makes the splits that `wanted` picks, and settles. */
  async split(
    current: Mixture,
    wanted: (split: Split, rank: number) => boolean,
    maxIter?: number,
  ): Promise<Mixture> {
    const picked = (await this.#splitsOf(current)).filter(wanted);
    if (picked.length === 0) return current;
    const halves = new Map(picked.map((split) => [split.whole, split.halves]));
    return this.settle(
      centersOf(current.clusters.flatMap((cluster) => halves.get(cluster) ?? [cluster])),
      maxIter,
    );
  }

  /** Makes the merges that `wanted` allows, and settles. */
  async merge(current: Mixture, wanted: (k: number, gain: number) => boolean): Promise<Mixture> {
    const merged = mergeWhile(this.projection, current.clusters, exactGain, wanted);
    return merged.length === current.k ? current : this.settle(centersOf(merged));
  }

  /** Makes every merge and split that pays, until that no longer raises the score. */
  async #climb(start: Mixture): Promise<void> {
    let current = start;
    for (let round = 0, before = -Infinity; round < mostRounds && current.total > before; round++) {
      before = current.total;
      current = await this.merge(current, (_, gain) => gain > 0);
      current = await this.split(current, ({ gain }) => gain > 0);
    }
  }

  /** The fine search: climbs from the best k and the next above it, and tries the values on either side. */
  async polish(): Promise<void> {
    const above = [...this.byK.values()].filter(({ k }) => k > this.best.k).sort((a, b) => a.k - b.k);
    for (const { clusters } of [this.best, ...above.slice(0, 1)])
      await this.#climb(await this.settle(centersOf(clusters)));
    for (let round = 0, before = 0; round < mostRounds && this.best.k !== before; round++) {
      before = this.best.k;
      const middle = await this.settle(centersOf(this.best.clusters));
      let [fewer, more] = [middle, middle];
      for (let step = 1; step <= probes; step++) fewer = await this.merge(fewer, (k) => k > middle.k - step);
      for (let step = 1; step <= probes; step++) more = await this.split(more, (_, rank) => rank === 0);
      // Coming back from either side is a swap, which can leave a poor local optimum.
      await this.#climb(more);
      await this.#climb(fewer);
    }
  }
}
