/** The search runs without the far groups, so that they hide nothing in the other rows. Here they get their centres. */
import { concat, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { evenlyByWeight } from '../kmeans/draw-sample.js';
import type { Preparations } from './columns/preparations.js';
import { type ColumnSummary, hasFewLevels } from './columns/summary.js';
import { clusterMeans, type Sample, subset } from './geometry/points.js';
import type { SearchRows } from './rows.js';
import { findFarGroups } from './sample/far-groups.js';
import type { Finding, Solution } from './solution.js';
import { FAR, SAMPLE, SWEEP } from './tuning/parameters.js';

/** The transform with limits that leave these rows as they are. Under a logarithm, none goes below 0. */
function admitting(transform: Transform, columns: ColumnSummary[], { values, dims }: Sample): Transform {
  const [low, high] = [transform.low.slice(), transform.high.slice()];
  for (let at = 0; at < values.length; at += dims) {
    for (let j = 0; j < dims; j++) {
      const value = values[at + j];
      if (value > high[j]) high[j] = value < columns[j].max ? value : Number.POSITIVE_INFINITY;
      if (value >= low[j]) continue;
      if (!Number.isNaN(transform.logShift[j])) low[j] = Math.min(low[j], Math.max(value, 0));
      else low[j] = value > columns[j].min ? value : Number.NEGATIVE_INFINITY;
    }
  }
  return { ...transform, low, high };
}

/** The far groups among these rows, by their places in `rows.large`. None, if they would leave too few to search. */
function farGroupsOf(rows: SearchRows, { tried: [plainest] }: Preparations): number[][] {
  const { large, columns, copies } = rows;
  const hits = evenlyByWeight(large.weights, FAR.probes, 0.5);
  const points = rows.place(large, admitting(plainest, columns, large));
  const found = findFarGroups(
    { points, copies, measured: columns.map((column) => !hasFewLevels(column)) },
    new Uint32Array(hits.keys()).filter((row) => hits[row] > 0),
  );
  return rows.distinct - found.flat().length < SAMPLE.fewestRows ? [] : found;
}

export class SetAside {
  /** The rows without the far groups, and the ways to prepare them. */
  readonly rest: SearchRows;
  readonly preparations: Preparations;
  /** As read, each with its share of the table, the largest first. */
  readonly #groups: { members: Sample; share: number }[] = [];
  /** How many hold so much of the table that they would draw a centre to them under any k. */
  readonly #heavy: number;

  constructor(rows: SearchRows, preparations: Preparations, prepare: (rest: SearchRows) => Preparations) {
    this.rest = rows;
    this.preparations = preparations;
    const whole = sumOf(rows.standsFor(false));
    // One far group stretches the scale of its columns, and so may hide another.
    for (let round = 0; round < FAR.rounds; round++) {
      const { rest } = this;
      const found = farGroupsOf(rest, this.preparations);
      if (found.length === 0) break;
      const weights = rest.standsFor(false);
      for (const group of found)
        this.#groups.push({
          members: subset(rest.large, group),
          share: sumOf(takeRows(weights, 1, group)) / whole,
        });
      this.rest = rest.without(new Set(found.flat()));
      this.preparations = prepare(this.rest);
    }
    this.#groups.sort((a, b) => b.share - a.share);
    this.#heavy = this.#groups.filter(({ share }) => share >= SWEEP.smallest).length;
  }

  get count(): number {
    return this.#groups.length;
  }

  /**
   * How many of k centres go to far groups, where the rest has `free` clusters. A light group gets none at the cost of
   * one of those.
   */
  shareOf(k: number, free: number): number {
    return Math.min(this.count, k - 1, Math.max(this.#heavy, k - free));
  }

  /** Clusters of the rest, and the first `count` far groups. */
  addTo(solution: Solution, count: number): Solution {
    if (count === 0) return solution;
    const { rest } = this;
    const groups = this.#groups.slice(0, count).map(({ members }) => members);
    const transform = groups.reduce(
      (wider, group) => admitting(wider, rest.columns, group),
      solution.transform,
    );
    const centers = groups.map((group) => clusterMeans(rest.place(group, transform)));
    return { transform, centers: concat([solution.centers, ...centers]) };
  }

  /** A finding on the rest, which has `free` clusters, in words and values of k for all rows. Its solutions stay. */
  restated(finding: Finding, free: number): Finding {
    const { count } = this;
    if (count === 0) return finding;
    const counted = <Item extends { k: number }>(item: Item): Item => ({
      ...item,
      k: item.k + (item.k < free ? this.#heavy : count),
    });
    const far = count === 1 ? 'One group lies' : `${count} groups lie`;
    return {
      ...finding,
      structure: finding.structure === 'one-group' ? 'groups' : finding.structure,
      reason: `${far} far from all other rows. Among those others: ${finding.reason[0].toLowerCase()}${finding.reason.slice(1)}`,
      options: finding.options.map(counted),
      alternatives: finding.alternatives.map(counted),
    };
  }
}
