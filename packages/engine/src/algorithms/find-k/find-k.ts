import type { KSearch } from '@pfkmeans/shared/api/result';
import { concat, NONE } from '@pfkmeans/shared/numeric/rows';
import type { Context, Points } from '../../space/context.js';
import type { Space } from '../../space/space.js';
import { measure } from '../assign.js';
import { drawSample } from '../draw-sample.js';
import { refine } from '../refine.js';
import { joinAtRidges, splitAtDips } from './density.js';
import { makeScene } from './scene.js';
import { type Candidate, partition, Search } from './search.js';
import { hasPeak, judge, standApart, type Verdict } from './verdict.js';

const SAMPLE = { cells: 2 ** 21, least: 6000, most: 30_000 };
/** With fewer rows no likelihood can tell one k from another. */
const FEWEST_ROWS = 20;
const ROWS_PER_CLUSTER = 4;
const OUTLIERS = 6;

export interface KRange {
  minK: number;
  maxK: number;
}

interface Choice extends Verdict {
  candidate: Candidate;
  /** The score chose these very clusters, so refinement must not lower it. */
  scored: boolean;
}

/** A small far cluster has too little weight to be sure of a drawn centre, so the farthest rows get one. */
async function withOutliers(space: Space, start: Float64Array): Promise<Float64Array> {
  let points = start;
  for (let left = Math.min(OUTLIERS, space.rows / 100); left >= 1; left--) {
    points = concat([
      points,
      (await space.run('farthest', { centers: points, grid: NONE, count: 1 })).values,
    ]);
  }
  return points;
}

/** Searches from well above any likely k down to 1, and again from higher if the best is near the top. */
async function explore(
  context: Context,
  space: Space,
  sample: Points,
  pfkCenters: Float64Array,
  range: KRange,
): Promise<Search> {
  const ceiling = Math.min(Math.floor(space.rows / ROWS_PER_CLUSTER), Math.max(1024, 2 * range.maxK));
  // In few dimensions, many clusters look like an even spread until most of them have a centre.
  let top = Math.min(ceiling, space.dims <= 8 ? 512 : 256);
  const finest = await partition(
    space,
    await withOutliers(space, await Search.grow(context, space, pfkCenters, top, 'search/1')),
    3,
  );
  const search = new Search(context, space, await makeScene(context, sample, finest));
  await search.stage('coarse search', async () => {
    await search.descend(finest.centers, 1);
    await search.ascend(top / 2);
    await search.settle(pfkCenters);
    while (search.best.k > top / 2 && top < ceiling && standApart(search.best)) {
      const lowest = top;
      top = Math.min(ceiling, 2 * top);
      const start = await Search.grow(
        context,
        space,
        search.centersOf(search.best.shapes),
        top,
        'search/more',
      );
      await search.descend(start, lowest);
    }
    for (let run = 2; run <= context.options.runs; run++) {
      await search.polish();
      await search.descend(await Search.grow(context, space, pfkCenters, top, `search/${run}`), 1);
    }
  });
  return search;
}

async function choose(search: Search, pfkCenters: Float64Array, capped = false): Promise<Choice> {
  const pfk = await search.settle(pfkCenters);
  // The fine search cannot make a peak of a plateau, and would spend long on it.
  if (capped || search.best.k <= 2 * pfk.k || hasPeak(search) || standApart(search.best))
    await search.stage('fine search', () => search.polish());
  const { best } = search;
  if (!capped && best.k > pfk.k && !hasPeak(search)) {
    const reason = `The score has no clear peak, so k is that of Pfk-means.`;
    return { candidate: pfk, scored: false, confidence: 'low', reason };
  }
  const joined = await joinAtRidges(search, best);
  const divided = await splitAtDips(search, joined);
  const verdict = judge(search, divided);
  if (divided.k === best.k) return { candidate: divided, scored: true, ...verdict };
  const reason = `The score is best at ${best.k}, but the dips in density between the centres point to ${divided.k}.`;
  return {
    candidate: divided,
    scored: true,
    confidence: verdict.confidence === 'low' || divided.k < 0.7 * best.k ? 'low' : 'medium',
    reason,
  };
}

async function keepWithin(search: Search, choice: Choice, { minK, maxK }: KRange): Promise<Choice> {
  const { k } = choice.candidate;
  if (k >= minK && k <= maxK) return choice;
  const bound = await search.reach(k < minK ? minK : maxK);
  const allowed = [...search.byK.values()].filter((other) => other.k >= minK && other.k <= maxK);
  const candidate = allowed.reduce((best, other) => (other.total > best.total ? other : best), bound);
  const reason = `Without the limit on k, the search would have chosen ${k}.`;
  return { candidate, scored: choice.scored, confidence: 'low', reason };
}

/** Finds k, and centres for it, on a sample whose size does not depend on the rows. */
export async function findK(
  context: Context,
  whole: Space,
  { centers: pfkCenters, capped }: { centers: Float64Array; capped?: boolean },
  range: KRange,
): Promise<{ centers: Float64Array; kSearch: KSearch }> {
  const size = Math.max(SAMPLE.least, Math.min(SAMPLE.most, SAMPLE.cells / whole.dims));
  const sample = await drawSample(context, whole, {
    size,
    centers: pfkCenters,
    byDistance: 0.15,
    byCluster: 0.15,
    purpose: 'search',
  });
  return context.onPoints(whole, sample, async (space) => {
    const search = await explore(context, space, sample, pfkCenters, range);
    const tooFew = space.rows < FEWEST_ROWS;
    const unsearched = tooFew || (await measure(space, pfkCenters)).cost === 0;
    const first: Choice = unsearched
      ? {
          candidate: await search.settle(pfkCenters),
          scored: false,
          confidence: tooFew ? 'low' : 'medium',
          reason: tooFew
            ? 'There are too few rows to compare values of k, so k is that of Pfk-means.'
            : 'Each distinct row is a cluster.',
        }
      : await choose(search, pfkCenters, capped);
    const { candidate, scored, confidence, reason } = await keepWithin(search, first, range);

    let centers = search.centersOf(candidate.shapes);
    if (context.options.refine) {
      // The lowest cost may halve a large cluster and leave a small one without a centre.
      const refined = await refine(context, space, centers, 'refine');
      if (!scored || (await search.settle(refined)).total >= (await search.settle(centers)).total)
        centers = refined;
    }
    const single = search.byK.get(1)?.total ?? 0;
    const candidates = [...search.byK.values()]
      .map(({ k, total }) => ({ k, score: total - single }))
      .sort((a, b) => a.k - b.k);
    return { centers, kSearch: { confidence, reason, sampleRows: space.rows, candidates } };
  });
}
