import { plainRule } from '@pfkmeans/shared/tasks/rule';
import { Convergence } from '../../kmeans/convergence.js';
import { lloyd } from '../../kmeans/lloyd.js';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import type { SampleFit } from '../geometry/fits.js';
import { membersOf, type Sample } from '../geometry/points.js';
import { LIKELIHOOD } from '../tuning/parameters.js';
import {
  centersOf,
  type Gaussian,
  gaussiansOf,
  type Mixture,
  type Moments,
  reassignStrays,
} from './mixture.js';
import { exactMerging, type Merging, mergeWhile, roughMerging, type Split, splitsOf } from './moves.js';
import type { Projection } from './projection.js';

/** Lloyd's algorithm on a sample that has been opened as a space, whose bounds and filter pay with many centres. */
export async function fitSample(space: Space, start: Float64Array, maxIter: number): Promise<SampleFit> {
  const stop = new Convergence(space, { maxIter, stop: 'cost', tol: LIKELIHOOD.tolerance });
  const { centers, cost, counts } = await lloyd(space, start, stop);
  const { runs } = await space.run('labels', {
    rule: plainRule(centers),
    grid: space.grid,
    rows: { start: 0, end: space.rows },
  });
  return { centers, cost, k: counts.length, labels: new Int32Array(runs[0].labels) };
}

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
  readonly #merging: Merging<Moments>;
  readonly #splits = new WeakMap<Gaussian, Split | undefined>();

  /** `space`, `sample` and `projection` hold the same rows. */
  constructor(
    private readonly context: Context,
    private readonly space: Space,
    readonly sample: Sample,
    readonly projection: Projection,
  ) {
    this.#merging = exactMerging(projection);
  }

  get best(): Mixture {
    return [...this.byK.values()].reduce((best, other) => (other.total > best.total ? other : best));
  }

  /** The clustering that Lloyd's algorithm reaches from these centres. */
  async settle(start: Float64Array, maxIter = LIKELIHOOD.iterations.fine): Promise<Mixture> {
    const { k, labels } = await fitSample(this.space, start, maxIter);
    reassignStrays(this.projection, labels, k);
    const sets = membersOf({ k, labels }).filter((rows) => rows.length > 0);
    const keys = sets.map(keyOf);
    const changed = sets.filter((_, i) => !this.#latest.has(keys[i]));
    const measured = gaussiansOf(this.sample, this.projection, changed);
    let next = 0;
    this.#latest = new Map(keys.map((key) => [key, this.#latest.get(key) ?? measured[next++]]));
    const clusters = [...this.#latest.values()];
    const sum = (part: 'total' | 'fit'): number => clusters.reduce((all, cluster) => all + cluster[part], 0);
    const mixture = { k: clusters.length, clusters, total: sum('total'), fit: sum('fit') };
    const rival = this.byK.get(mixture.k);
    if (!rival || mixture.total > rival.total) this.byK.set(mixture.k, mixture);
    this.context.progress({ phase: 'search', done: this.byK.size });
    return mixture;
  }

  /** The coarse search: merges down to `lowest` clusters, settling and scoring on the way. */
  async descend(start: Float64Array, lowest: number): Promise<void> {
    let current = await this.settle(start, LIKELIHOOD.iterations.coarse);
    while (current.k > lowest) {
      const target = Math.max(lowest, Math.floor(current.k * LIKELIHOOD.descent));
      const merged = mergeWhile(
        this.projection,
        current.clusters,
        roughMerging(this.projection),
        (k) => k > target,
      );
      current = await this.settle(centersOf(merged), LIKELIHOOD.iterations.coarse);
    }
  }

  /**
   * The coarse search from below, by splitting. In many dimensions rows drawn by distance fall in the
   * widest clusters, and the descent may never give each tight one a centre.
   */
  async ascend(highest: number): Promise<void> {
    const { ascent } = LIKELIHOOD;
    let current = await this.settle(centersOf(this.byK.get(1)?.clusters ?? []));
    const limit = (): number => Math.min(highest, ascent.factor * this.best.k + ascent.margin);
    for (let before = 0; current.k > before && current.k < limit(); ) {
      before = current.k;
      current = await this.split(
        current,
        (_, rank) => rank < before * ascent.share,
        LIKELIHOOD.iterations.coarse,
      );
    }
  }

  /** A way to split each cluster, best first. */
  #splitsOf({ clusters }: Mixture): Split[] {
    const unknown = clusters.filter((cluster) => !this.#splits.has(cluster));
    for (const cluster of unknown) this.#splits.set(cluster, undefined);
    for (const split of splitsOf(this.sample, this.projection, unknown)) this.#splits.set(split.whole, split);
    return clusters.flatMap((cluster) => this.#splits.get(cluster) ?? []).sort((a, b) => b.gain - a.gain);
  }

  /** Makes the splits that `wanted` picks, and settles. */
  async split(
    current: Mixture,
    wanted: (split: Split, rank: number) => boolean,
    maxIter?: number,
  ): Promise<Mixture> {
    const picked = this.#splitsOf(current).filter(wanted);
    if (picked.length === 0) return current;
    const halves = new Map(picked.map((split) => [split.whole, split.halves]));
    return this.settle(
      centersOf(current.clusters.flatMap((cluster) => halves.get(cluster) ?? [cluster])),
      maxIter,
    );
  }

  /** Makes the merges that `wanted` allows, and settles. */
  async merge(current: Mixture, wanted: (k: number, gain: number) => boolean): Promise<Mixture> {
    const merged = mergeWhile(this.projection, current.clusters, this.#merging, wanted);
    return merged.length === current.k ? current : this.settle(centersOf(merged));
  }

  /** Makes every merge and split that pays, until that no longer raises the score. */
  async climb(start: Mixture): Promise<void> {
    let current = start;
    for (
      let round = 0, before = -Infinity;
      round < LIKELIHOOD.mostRounds && current.total > before;
      round++
    ) {
      before = current.total;
      current = await this.merge(current, (_, gain) => gain > 0);
      current = await this.split(current, ({ gain }) => gain > 0);
    }
  }

  /** Scores the clusterings that are one merge and one split away. */
  async probe(middle: Mixture): Promise<void> {
    await this.merge(middle, (k) => k === middle.k);
    await this.split(middle, (_, rank) => rank === 0);
  }

  /** The fine search: climbs from the best k and the next above it, and tries the values on either side. */
  async polish(): Promise<void> {
    const above = [...this.byK.values()].filter(({ k }) => k > this.best.k).sort((a, b) => a.k - b.k);
    for (const { clusters } of [this.best, ...above.slice(0, 1)])
      await this.climb(await this.settle(centersOf(clusters)));
    for (let round = 0, before = 0; round < LIKELIHOOD.mostRounds && this.best.k !== before; round++) {
      before = this.best.k;
      await this.probe(this.best);
    }
  }
}
