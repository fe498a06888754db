/** Which rows go where, from one clustering of a table to another. */

import type { LabelBatch, Moves } from '@pfkmeans/shared/api/result';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { clusterCount } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import type { Space } from '../space/space.js';
import { clusterOf } from './clusters.js';

/** From the rows of each pair, under the key: the earlier cluster times the `k` later ones, plus the later. */
export function movesOf(pairs: Iterable<[key: number, rows: number]>, k: number): Moves {
  const all = Array.from(pairs, ([key, rows]) => {
    const [from, to] = [Math.floor(key / k), key % k];
    return { from, to, rows, stays: from === to };
  });
  const flows = all.toSorted((a, b) => b.rows - a.rows || a.from - b.from || a.to - b.to);
  const total = (some: Moves['flows']): number => some.reduce((sum, { rows }) => sum + rows, 0);
  return { rows: total(flows), movedRows: total(flows.filter(({ stays }) => !stays)), flows };
}

export async function movesBetween(space: Space, earlier: Rule, later: Rule): Promise<Moves> {
  const k = clusterCount(later, space.dims);
  const { keys, counts } = await space.run('moves', { earlier, later, grid: space.grid });
  return movesOf(
    Array.from(keys, (key, i) => [key, counts[i]]),
    k,
  );
}

/** The same from two lists of labels, whose batches need not end together. The later has `k` clusters. */
export async function movesOfLabels(
  earlier: AsyncIterable<LabelBatch>,
  later: AsyncIterable<LabelBatch>,
  k: number,
): Promise<Moves> {
  const counts = new Map<number, number>();
  const others = later[Symbol.asyncIterator]();
  let other: Int32Array = new Int32Array();
  let at = 0;
  for await (const { labels } of earlier) {
    for (const from of labels) {
      while (at === other.length) [other, at] = [(await others.next()).value.labels, 0];
      const to = other[at++];
      if (from >= 0 && to >= 0) counts.set(from * k + to, (counts.get(from * k + to) ?? 0) + 1);
    }
  }
  return movesOf(counts, k);
}

/** For each cluster of the earlier rule, the later one in which the weight of its cells' centres mostly lies. */
export function homesOf(earlier: Rule, later: Rule, dims: number, weights?: number[]): Map<number, number> {
  const k = clusterCount(later, dims);
  const pairs = new Map<number, number>();
  for (let cell = 0; cell < earlier.centers.length / dims; cell++) {
    const key =
      (earlier.clusters[cell] ?? cell) * k + clusterOf(later, rowOf(earlier.centers, dims, cell), -1);
    pairs.set(key, (pairs.get(key) ?? 0) + (weights?.[cell] ?? 1));
  }
  return new Map(
    movesOf(pairs, k)
      .flows.toReversed()
      .map(({ from, to }) => [from, to]),
  );
}

/**
 * For each of the `k` later clusters, the earlier one that it carries on, if any. The pairs that share most rows go
 * first. But a new group shares its rows with whichever cluster was least far, so `homes` go before them.
 */
export function forebears(
  { flows: all }: Moves,
  k: number,
  homes?: Map<number, number>,
): (number | undefined)[] {
  const flows = [...all.filter(({ from, to }) => homes?.get(from) === to), ...all];
  const found = new Array<number | undefined>(k).fill(undefined);
  const taken = new Set<number>();
  for (const { from, to } of flows) {
    if (found[to] !== undefined || taken.has(from)) continue;
    found[to] = from;
    taken.add(from);
  }
  return found;
}

/** For each later cluster, its forebear's number where that is below k, and otherwise the lowest that is free. */
export function numbersAfter(earlier: (number | undefined)[]): number[] {
  const kept = new Set(earlier);
  const free = [...earlier.keys()].filter((number) => !kept.has(number)).reverse();
  return earlier.map((own) => (own !== undefined && own < earlier.length ? own : (free.pop() ?? 0)));
}
