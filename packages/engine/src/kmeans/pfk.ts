import type { PfkSummary } from '@pfkmeans/shared/api/result';
import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { concat } from '@pfkmeans/shared/numeric/rows';
import type { Rows, TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { clusterSums, meansOf } from './cluster-sums.js';
import { meanDistance } from './mean-distance.js';

/** The most clusters that are looked for, by Pfk-means or the search, unless the user gives a limit. */
export const DEFAULT_MAX_K = 1000;

const BINS = 1024;

type Look = (question: Partial<TaskArgs<'uncovered'>>) => Promise<TaskResult<'uncovered'>>;

/** The distance of this rank, from 0, found by narrowing histograms so that no distance leaves a worker. */
async function distanceOfRank(look: Look, rank: number, max: number): Promise<number> {
  let [low, high, remaining] = [0, max, rank];
  while (low < high) {
    const { binCounts, binMin, binMax } = await look({ bins: BINS, low, high });
    let bin = 0;
    while (remaining >= binCounts[bin]) remaining -= binCounts[bin++];
    [low, high] = [binMin[bin], binMax[bin]];
  }
  return low;
}

/** The uncovered row whose distance from the last seed's farthest row is nearest to the mean such distance. */
async function nextSeed(
  space: Space,
  cover: TaskArgs<'cover'>,
  covered: TaskResult<'cover'>,
  position?: number,
): Promise<Rows> {
  const origin = covered.farthest.values;
  const look: Look = (question) =>
    space.run('uncovered', { cover, origin, target: Number.NaN, bins: 0, low: 0, high: 0, ...question });
  const { total, max } = await look({});
  const target =
    position === undefined
      ? totalOf(total) / covered.uncovered
      : await distanceOfRank(look, Math.round(position * (covered.uncovered - 1)), max);
  return (await look({ target })).nearest;
}

export interface PfkStart {
  centers: Float64Array;
  summary: PfkSummary;
  /** Rows that `maxK` left without a seed. */
  uncovered: number;
}

async function coverRows(context: Context, space: Space, maxK: number, tolerance: number): Promise<PfkStart> {
  const { saved, save } = context.checkpoint<{ cover: TaskArgs<'cover'>; seedRows: number[] }>('cover');
  const radius = await context.once('mean distance', () => meanDistance(context, space));
  const first = await space.run('fetch', { ids: Float64Array.of(space.extent.firstRow), asRead: false });
  let { cover, seedRows } = saved ?? {
    cover: { seeds: first.values, radius, resolution: radius * tolerance },
    seedRows: [first.ids[0]],
  };
  if (radius === 0)
    return { centers: first.values, summary: { k: 1, meanDistance: 0, seedRows }, uncovered: 0 };

  let covered = await space.run('cover', cover);
  while (covered.uncovered > 0 && seedRows.length < maxK) {
    const seed = await nextSeed(space, cover, covered, context.options.pfkPosition);
    seedRows = [...seedRows, seed.ids[0]];
    cover = { ...cover, seeds: concat([cover.seeds, seed.values]) };
    save({ cover, seedRows });
    covered = await space.run('cover', cover);
    context.progress({ phase: 'init', done: seedRows.length });
  }

  const { sums } = await space.run('coverSums', { cover, grid: space.grid });
  return {
    centers: meansOf(clusterSums(space, sums), cover.seeds, space.cosine),
    summary: {
      k: seedRows.length,
      meanDistance: radius,
      seedRows,
      ...(covered.uncovered > 0 && { capped: true }),
    },
    uncovered: covered.uncovered,
  };
}

/**
 * Stage 1 of Pfk-means: cover the rows with balls as wide as their mean distance; each gives a centre.
 * Distances that differ by less than `tolerance` of that width are tied.
 */
export function pfkStart(context: Context, space: Space, maxK: number, tolerance = 0): Promise<PfkStart> {
  return context.once('stage 1', () => coverRows(context, space, maxK, tolerance));
}
