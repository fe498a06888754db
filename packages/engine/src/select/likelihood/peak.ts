import { sequence } from '@pfkmeans/shared/numeric/random';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Context, Step } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import type { Sample } from '../geometry/points.js';
import { LIKELIHOOD, SEPARATION, SWEEP } from '../parameters/parameters.js';
import { centersOf, Explorer, type Mixture } from './explorer.js';
import { joinPieces, splitAtDips, typicalValley } from './modes.js';
import { projectionOf } from './projection.js';
import { fitSample, grow, withOutliers } from './sample-lloyd.js';
import { typicalSeparation } from './separation.js';

/** One clustering that the likelihood has scored. */
export interface Scored {
  k: number;
  centers: Float64Array;
  /** The gain in ICL, per row, over one cluster. */
  score: number;
}

/** What the likelihood says of a sample. Plain data, so that it can be a checkpoint. */
export interface Peak extends Scored {
  /** Where the score was best, before clusters were joined or split by the density. */
  bestK: number;
  /** Whether finer clusterings fit no better. If they do, only the price of parameters has set k. */
  isSummit: boolean;
  separation: number;
  /** See `typicalValley`. */
  valley: number;
  /** Whether many of the clusters are only a few rows. */
  manyTiny: boolean;
  /** The log likelihood, over all rows, by which it beats every other k. */
  lead: number;
  /** The best clustering for each k that was tried, by k. */
  curve: Scored[];
}

export interface PeakRequest {
  /** The rows where Lloyd's algorithm runs, and the same rows jittered, which are scored and used up. */
  sample: Sample;
  jittered: Sample;
  /** From Pfk-means. */
  seeds: Float64Array;
  /** Clusters in the first, finest clustering, and the most that it may be raised to. */
  finest: number;
  ceiling: number;
}

const standApart = ({ clusters }: Mixture): boolean => typicalSeparation(clusters) > SEPARATION.clear;

function isSummit({ best, byK }: Explorer): boolean {
  const [finer] = [...byK.values()]
    .filter(({ k }) => k >= LIKELIHOOD.finer * best.k)
    .sort((a, b) => a.k - b.k);
  return finer !== undefined && finer.fit < best.fit;
}

/** The fine search cannot make a peak of a plateau, and would spend long on it. */
function isPromising(explorer: Explorer): boolean {
  const { best } = explorer;
  if (best.k > SWEEP.mostK && typicalValley(explorer, best, true) < LIKELIHOOD.likelyValley) return false;
  return isSummit(explorer) || typicalSeparation(best.clusters) > SEPARATION.none;
}

/** Searches from well above any likely k down to 1, and again from higher if the best is near the top. */
async function explore(context: Context, space: Space, request: PeakRequest): Promise<Explorer> {
  const { sample, jittered, seeds } = request;
  const ceiling = Math.min(Math.floor(space.rows / LIKELIHOOD.rowsPerCluster), request.ceiling);
  let top = Math.min(ceiling, request.finest);
  const start = await withOutliers(space, await grow(context, space, seeds, top, 'search/1'));
  const finest = await fitSample(space, start, LIKELIHOOD.iterations.first);
  const projection = projectionOf(jittered, finest, sequence(context.stream('search/axes')));
  // The request lives on through the search, and a wide sample takes tens of MB.
  jittered.values = NONE;
  const explorer = new Explorer(context, space, sample, projection);
  await explorer.descend(finest.centers, 1);
  await explorer.ascend(top / 2);
  await explorer.settle(seeds, LIKELIHOOD.iterations.coarse);
  while (explorer.best.k > top / 2 && top < ceiling && standApart(explorer.best)) {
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
    const tiny = chosen.clusters.filter(
      (cluster) => explorer.rowsOf(cluster).length < LIKELIHOOD.rowsPerCluster,
    );
    return {
      ...scored(chosen),
      bestK: best.k,
      isSummit: summit,
      separation: typicalSeparation(chosen.clusters),
      valley: typicalValley(explorer, chosen),
      manyTiny: tiny.length > Math.max(LIKELIHOOD.tiny.count, LIKELIHOOD.tiny.share * chosen.k),
      lead: (chosen.total - rival) * projection.size,
      curve: all.map(scored),
    };
  });
}

export const FIND_PEAK: Step<PeakRequest, Peak> = {
  name: 'peak',
  cells: ({ sample }) => sample.values.length,
  run: findPeak,
};
