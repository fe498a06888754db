import { sequence } from '@pfkmeans/shared/numeric/random';
import { concat } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import type { Sample } from '../geometry/points.js';
import type { Stepped } from '../geometry/restating.js';
import { LIKELIHOOD, SEPARATION, SWEEP } from '../tuning/parameters.js';
import { Explorer, fitSample } from './explorer.js';
import { centersOf, type Mixture } from './mixture.js';
import { projectionOf } from './projection.js';
import { closest, joinPieces, separation, typical, valley } from './valleys.js';

/** One clustering that the likelihood has scored. */
export interface Scored {
  k: number;
  centers: Float64Array;
  /** The gain in ICL, per row, over one cluster. */
  score: number;
}

/** What the likelihood says of a sample. */
export interface Peak extends Scored {
  /** Where the score was best, before clusters were joined by the density. */
  bestK: number;
  /** Whether finer clusterings fit no better. If they do, only the price of parameters has set k. */
  isSummit: boolean;
  beyondDoubt: boolean;
  /** How far the middling cluster stands from its closest neighbour, and how sure the valley between them is. */
  separation: number;
  valley: number;
  /** The separation of the two clusters that have the least. */
  leastSeparation: number;
  /** The log likelihood, over all rows, by which it beats every other k. */
  lead: number;
  /** The best clustering for each k that was tried, by k. */
  curve: Scored[];
}

export interface PeakRequest {
  /** The rows where Lloyd's algorithm runs, and the same rows jittered, which are scored and used up. */
  sample: Sample;
  jittered(): Sample;
  stepped: Stepped[];
  /** From Pfk-means. */
  seeds: Float64Array;
  /** The most clusters that are tried. */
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

function isSummit({ best, byK }: Explorer): boolean {
  const [finer] = [...byK.values()]
    .filter(({ k }) => k >= LIKELIHOOD.finer * best.k)
    .sort((a, b) => a.k - b.k);
  return finer !== undefined && finer.fit < best.fit;
}

/** The fine search cannot make a peak of a plateau, and would spend long on it. */
async function isPlateau(explorer: Explorer): Promise<boolean> {
  if (explorer.best.k <= SWEEP.mostK) return false;
  // The coarse search leaves many a cluster in two pieces, between which no valley is to be expected.
  await explorer.merge(explorer.best, (_, gain) => gain > 0);
  return typical(valley, explorer.projection, explorer.best, true) < LIKELIHOOD.likelyValley;
}

/** Whether the coarse search leads straight to a summit on which every cluster stands well apart from all others. */
async function isBeyondDoubt(explorer: Explorer): Promise<boolean> {
  const apart = ({ k, clusters }: Mixture): boolean[] =>
    closest(separation, explorer.projection, clusters).map(
      (least) => k > 1 && least > SEPARATION.beyondDoubt,
    );
  // The coarse steps can leave most clusters in pieces, so one that stands apart makes the climb worth a try.
  if (!isSummit(explorer) || !apart(explorer.best).includes(true)) return false;
  await explorer.climb(await explorer.settle(centersOf(explorer.best.clusters)));
  const { best } = explorer;
  if (apart(best).includes(false)) return false;
  await explorer.probe(best);
  return explorer.best.k === best.k && isSummit(explorer);
}

/** How a search of the likelihood ended: early, after the fine search, or on a plateau that is not worth one. */
type Ending = 'beyond doubt' | 'polished' | 'plateau';

/** Searches from well above any likely k down to 1, and again from higher if the best is near the top. */
async function explore(context: Context, space: Space, request: PeakRequest): Promise<[Explorer, Ending]> {
  const { sample, jittered, seeds } = request;
  const ceiling = Math.min(Math.floor(space.rows / LIKELIHOOD.rowsPerCluster), request.ceiling);
  let top = Math.min(ceiling, LIKELIHOOD.finest);
  const start = await grow(context, space, seeds, top, 'search/1');
  const finest = await fitSample(space, start, LIKELIHOOD.iterations.first);
  const projection = projectionOf(jittered(), finest, sequence(context.stream('search/axes')));
  const explorer = new Explorer(context, space, sample, projection);
  await explorer.descend(finest.centers, 1);
  if (context.options.runs === 1 && (await isBeyondDoubt(explorer))) return [explorer, 'beyond doubt'];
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
  if (await isPlateau(explorer)) return [explorer, 'plateau'];
  await explorer.polish();
  return [explorer, 'polished'];
}

/** Takes the centres from a few odd rows that have one to themselves. */
async function withoutLoners(explorer: Explorer, mixture: Mixture): Promise<Mixture> {
  const kept = mixture.clusters.filter(
    ({ rows, weight }) => rows.length >= LIKELIHOOD.fewestRows || weight >= SWEEP.smallest,
  );
  return kept.length === mixture.k || kept.length === 0 ? mixture : explorer.settle(centersOf(kept));
}

/** Finds the k at which the likelihood is highest, and measures how far that can be trusted. */
export function findPeak(context: Context, request: PeakRequest): Promise<Peak> {
  return context.onPoints({ dims: request.sample.dims, cosine: false }, request.sample, async (space) => {
    const [explorer, ending] = await explore(context, space, request);
    const { projection } = explorer;
    const summit = isSummit(explorer);
    // Where values are not clipped, a far row takes a centre in any case.
    const best =
      context.options.scale === 'auto' ? await withoutLoners(explorer, explorer.best) : explorer.best;
    const chosen = ending === 'polished' ? await joinPieces(explorer, best, request.stepped) : best;

    const single = explorer.byK.get(1)?.total ?? 0;
    const scored = ({ k, clusters, total }: Mixture): Scored => ({
      k,
      centers: centersOf(clusters),
      score: total - single,
    });
    const all = [...explorer.byK.values()].sort((a, b) => a.k - b.k);
    const rival = Math.max(...all.filter(({ k }) => k !== chosen.k).map(({ total }) => total));
    return {
      ...scored(chosen),
      bestK: best.k,
      isSummit: summit,
      beyondDoubt: ending === 'beyond doubt',
      separation: typical(separation, projection, chosen),
      leastSeparation: Math.min(...closest(separation, projection, chosen.clusters)),
      valley: typical(valley, projection, chosen),
      lead: (chosen.total - rival) * projection.size,
      curve: all.map(scored),
    };
  });
}
