/** Finds groups among the new rows that no cluster covers. */
import type { Baseline } from '@pfkmeans/shared/api/baseline';
import { rowOf, squaredDistance, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import { medianOf, quantileOf, thinned } from '../details/fences.js';
import { type Change, isDrift, NO_CHANGE, shareChange, strongest } from './changes.js';
import { cellOf, cumulative, quantileIn } from './histogram.js';
import { GROUPS } from './limits.js';
import { evidenceIn, type Sample } from './new-rows.js';

export interface Group extends Change {
  /** Its places in the sample, those nearest to its middle first. */
  rows: number[];
  share: number;
}

export interface Searched {
  sample: Sample;
  baseline: Baseline;
  /** By row: its distance as the baseline's histogram has them, less what a fresh row may add. */
  relative: Float64Array;
  /** Of the cells. */
  centers: Float64Array;
  loops: SampleLoops;
}

/** The relative distance beyond which no cluster covers a row. */
export const fenceOf = ({ distances }: Baseline): number => quantileIn(distances, 1 - GROUPS.farShare);

function distancesTo({ points, dims, ids }: Sample, point: Float64Array): Float64Array {
  return ids.map((_, row) => Math.sqrt(squaredDistance(points, row, point, 0, dims)));
}

function meanOf({ points, dims }: Sample, rows: number[]): Float64Array {
  const mean = new Float64Array(dims);
  for (const row of rows) for (let j = 0; j < dims; j++) mean[j] += points[row * dims + j] / rows.length;
  return mean;
}

/** The row whose neighbours are nearest, with them. */
function densest({ sample: { points, dims }, loops }: Searched, far: number[]): number[] {
  const rows = thinned(far, GROUPS.mostSeeds);
  const count = Math.max(GROUPS.leastRows - 1, Math.min(GROUPS.neighbours, rows.length >> 2));
  const { indexes, squares } = loops.neighbours({ values: takeRows(points, dims, rows), dims }, count);
  const reach = (at: number): number => squares[(at + 1) * count - 1];
  const best = rows.reduce((least, _, at) => (reach(at) < reach(least) ? at : least), 0);
  return [best, ...indexes.subarray(best * count, (best + 1) * count)].map((at) => rows[at]);
}

/** Lloyd's steps for one more centre, which takes only the rows near it. Among scattered rows it grows to hold them all. */
function grow({ sample, baseline }: Searched, seed: number[], free: number[]) {
  let rows = seed;
  for (let round = 1; ; round++) {
    const middle = meanOf(sample, rows);
    const away = distancesTo(sample, middle);
    const radius = medianOf(rows.map((row) => away[row]));
    const ofCluster = medianOf(rows.map((row) => baseline.clusters.radii[sample.labels[row]]));
    const reach = Math.max(GROUPS.reach * radius, ofCluster);
    const next = free.filter((row) => away[row] < sample.distances[row] && away[row] <= reach);
    if (
      round === GROUPS.rounds ||
      next.length < GROUPS.leastRows ||
      (round > 1 && next.length === rows.length)
    )
      return { rows: next.sort((a, b) => away[a] - away[b]), middle, away, radius, ofCluster };
    rows = next;
  }
}

/** Whether its rows hang together, and lie apart from the nearest cluster. */
function isGroup(
  { sample, centers, loops }: Searched,
  { rows, middle, away, radius, ofCluster }: ReturnType<typeof grow>,
): boolean {
  const { dims, distances } = sample;
  const distance = medianOf(rows.map((row) => distances[row]));
  if (rows.length < GROUPS.leastRows || radius > GROUPS.gain * distance) return false;
  if (radius > Math.max(GROUPS.wider * ofCluster, GROUPS.ofDistance * distance)) return false;
  const { indexes, squares } = loops.neighbours({ values: middle, dims }, 1, centers);
  const center = rowOf(centers, dims, indexes[0]);
  const ball = Math.max(radius, ofCluster / 2);
  const part = Math.min(0.5, (GROUPS.reach * ball) / Math.sqrt(squares[0]));
  const between = middle.map((value, j) => value + part * (center[j] - value));
  const within = (lengths: Float64Array): number => lengths.filter((length) => length <= ball).length;
  return within(away) >= GROUPS.denser * within(distancesTo(sample, between));
}

/** Tests the group, or else its farther rows, against all rows of the fit that lay as far out, in any direction. */
function changeOf({ sample, baseline, relative }: Searched, rows: number[]): Change {
  const { distances, evidence } = baseline;
  const { weights } = sample;
  const own = Float64Array.from(rows, (row) => relative[row]).sort();
  const fence = fenceOf(baseline);
  if (quantileOf(own, 0.5) <= fence) return NO_CHANGE;
  const beyond = (bar: number): Change => {
    const cell = cellOf(distances.knots, bar);
    const fit = cell === 0 ? 1 : Math.max(0, 1 - cumulative(distances.shares)[cell - 1]);
    const now =
      rows.reduce((sum, row) => sum + (relative[row] >= bar ? weights[row] : 0), 0) / sumOf(weights);
    return now > fit
      ? shareChange(fit, Math.min(1, now), { fit: evidence.sample, now: evidenceIn(sample) })
      : NO_CHANGE;
  };
  return strongest([own[0], quantileOf(own, 0.25)].map((bar) => beyond(Math.max(fence, bar))));
}

/** The largest first. */
export function findGroups(searched: Searched): Group[] {
  const { sample, baseline, relative } = searched;
  const groups: Group[] = [];
  const fence = fenceOf(baseline);
  let free = [...sample.ids.keys()];
  let far = free.filter((row) => relative[row] > fence);
  for (let tries = 0; tries < GROUPS.tries && far.length >= GROUPS.leastRows; tries++) {
    const seed = densest(searched, far);
    const grown = grow(searched, seed, free);
    const { rows } = grown;
    const tried = new Set([...seed, ...rows]);
    far = far.filter((row) => !tried.has(row));
    const change = isGroup(searched, grown) ? changeOf(searched, rows) : NO_CHANGE;
    if (!isDrift(change)) continue;
    free = free.filter((row) => !tried.has(row));
    const share = rows.reduce((sum, row) => sum + sample.weights[row], 0) / sumOf(sample.weights);
    groups.push({ ...change, rows, share: Math.min(1, share) });
  }
  return groups.sort((a, b) => b.share - a.share).slice(0, GROUPS.most);
}
