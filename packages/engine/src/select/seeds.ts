import type { PfkSummary } from '@pfkmeans/shared/api/result';
import { pfkStart } from '../kmeans/pfk.js';
import type { Context } from '../space/context.js';
import type { Sample } from './geometry/points.js';
import { SAMPLE } from './parameters/parameters.js';

/** Stage 1 of Pfk-means on the sample, whose rows have the numbers `ids` in the table. */
export function pfkSeeds(
  context: Context,
  points: Sample,
  ids: Float64Array,
): Promise<{ centers: Float64Array; pfk: PfkSummary }> {
  const parent = { dims: points.dims, cosine: context.options.distance === 'cosine' };
  return context.once('search/seeds', () =>
    context.onPoints(parent, points, async (space) => {
      const { centers, summary } = await pfkStart(
        context.unsaved(),
        space,
        SAMPLE.mostPfkSeeds,
        SAMPLE.tieTolerance,
      );
      return { centers, pfk: { ...summary, seedRows: summary.seedRows.map((row) => ids[row]) } };
    }),
  );
}
