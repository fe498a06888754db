import { sequence } from '@pfkmeans/shared/numeric/random';
import { concat, NONE } from '@pfkmeans/shared/numeric/rows';
import { plainRule } from '@pfkmeans/shared/tasks/rule';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import type { Sample } from '../geometry/points.js';
import { LIKELIHOOD, SEPARATION, SWEEP } from '../tuning/parameters.js';
import { Explorer, fitSample } from './explorer.js';
import { centersOf, type Mixture } from './mixture.js';
import { projectionOf } from './projection.js';
import { joinPieces, separation, splitAtDips, typical, valley } from './valleys.js';

/** One clustering that the likelihood has scored. */
export interface Scored {
  k: number;
  centers: Float64Array;
  /** The gain in ICL, per row, over one cluster. */
  score: number;
}

/** What the likelihood says of a sample. */
export interface Peak extends Scored {
  /** Where the score was best, before clusters were joined or split by the density. */
  bestK: number;
  /** Whether finer clusterings fit no better. If they do, only the price of parameters has set k. */
  isSummit: boolean;
  /** How far the middling cluster stands from its closest neighbour, and how sure the valley between them is. */
  separation: number;
  valley: number;
  /** Whether many of the clusters are only a few rows. */
  manyTiny: boolean;
  /** The log likelihood, over all rows, by which it beats every other k. */
  lead: number;
  /** The best clustering for each k that was tried, by k. */
  curve: Scored[];
}

export interface PeakRequest {
  /** The rows where Lloyd's algorithm runs, and the same rows jittered, which are scored. */
  sample: Sample;
  jittered(): Sample;
  /** From Pfk-means. */
  seeds: Float64Array;
  /** Clusters in the first, finest clustering, and the most that it may be raised to. */
  finest: number;
  ceiling: number;
}

/** Adds rows drawn by squared distance until there are `k` centres, or no distinct row is left. */
async function grow(
  context: Context,
  space: Space,
  start: Float64Array,
  k: number,
  purpose: string,
): Promise<Float64Array> {
  let points = start;
  for (let have = start.length / space.dims; have < k; have = points.length / space.dims) {
    const count = Math.min(k - have, Math.ceil(have * LIKELIHOOD.growth) || 1);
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

/** Adds the rows that are farthest from all centres. */
async function withOutliers(space: Space, start: Float64Array): Promise<Float64Array> {
  let centers = start;
  for (let left = Math.min(LIKELIHOOD.outliers, space.rows / LIKELIHOOD.rowsPerOutlier); left >= 1; left--)
    centers = concat([
      centers,
      (await space.run('farthest', { rule: plainRule(centers), grid: NONE, count: 1 })).values,
    ]);
  return centers;
}

function isSummit({ best, byK }: Explorer): boolean {
  const [finer] = [...byK.values()]
    .filter(({ k }) => k >= LIKELIHOOD.finer * best.k)
    .sort((a, b) => a.k - b.k);
  return finer !== undefined && finer.fit < best.fit;
}

/** The fine search cannot make a peak of a plateau, and would spend long on it. */
function isPromising(explorer: Explorer): boolean {
  const { best, projection } = explorer;
  if (best.k > SWEEP.mostK && typical(valley, projection, best, true) < LIKELIHOOD.likelyValley) return false;
  return isSummit(explorer) || typical(separation, projection, best) > SEPARATION.none;
}

/** Searches from well above any likely k down to 1, and again from higher if the best is near the top. */
async function explore(context: Context, space: Space, request: PeakRequest): Promise<Explorer> {
  const { sample, jittered, seeds } = request;
  const ceiling = Math.min(Math.floor(space.rows / LIKELIHOOD.rowsPerCluster), request.ceiling);
  let top = Math.min(ceiling, request.finest);
  const start = await withOutliers(space, await grow(context, space, seeds, top, 'search/1'));
  const finest = await fitSample(space, start, LIKELIHOOD.iterations.first);
  const projection = projectionOf(jittered(), finest, sequence(context.stream('search/axes')));
  const explorer = new Explorer(context, space, sample, projection);
  await explorer.descend(finest.centers, 1);
  await explorer.ascend(top / 2);
  await explorer.settle(seeds, LIKELIHOOD.iterations.coarse);
  while (
    explorer.best.k > top / 2 &&
    top < ceiling &&
    typical(separation, projection, explorer.best) > SEPARATION.clear
  ) {
    const lowest = top;
    top = Math.min(ceiling, 2 * top);
    await explorer.descend(
      await grow(context, space, centersOf(explorer.best.clusters), top, 'search/more'),
      lowest,
    );
  }
  for (let run = 2; run <= context.options.runs; run++) {
    await explorer.polish();
    await explorer.descend(await grow(context, space, seeds, top, `search/${run}`), 1);
  }
  return explorer;
}

/** Finds the k at which the likelihood is highest, and measures how far that can be trusted. */
export function findPeak(context: Context, request: PeakRequest): Promise<Peak> {
  return context.onPoints({ dims: request.sample.dims, cosine: false }, request.sample, async (space) => {
    const explorer = await explore(context, space, request);
    const promising = isPromising(explorer);
    if (promising) await explorer.polish();
    const { best, projection } = explorer;
    const summit = isSummit(explorer);
    const chosen = promising ? await splitAtDips(explorer, await joinPieces(explorer, best)) : best;

    const single = explorer.byK.get(1)?.total ?? 0;
    const scored = ({ k, clusters, total }: Mixture): Scored => ({
      k,
      centers: centersOf(clusters),
      score: total - single,
    });
    const all = [...explorer.byK.values()].sort((a, b) => a.k - b.k);
    const rival = Math.max(...all.filter(({ k }) => k !== chosen.k).map(({ total }) => total));
    const tiny = chosen.clusters.filter((cluster) => cluster.rows.length < LIKELIHOOD.rowsPerCluster);
    return {
      ...scored(chosen),
      bestK: best.k,
      isSummit: summit,
      separation: typical(separation, projection, chosen),
      valley: typical(valley, projection, chosen),
      manyTiny: tiny.length > Math.max(LIKELIHOOD.tiny.count, LIKELIHOOD.tiny.share * chosen.k),
      lead: (chosen.total - rival) * projection.size,
      curve: all.map(scored),
    };
  });
}
