import type { Evaluation } from '@pfkmeans/shared/api/evaluation';
import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { sameNumbers, squaredDistance, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { compare } from '../kmeans/compare.js';
import type { Context } from '../space/context.js';
import { reachOf, spreadsOf } from './distances.js';
import { type Subject, unitWeight } from './subject.js';

export type Separation = Pick<Evaluation, 'calinskiHarabasz' | 'daviesBouldin'>;

export const NO_SEPARATION: Separation = { calinskiHarabasz: null, daviesBouldin: null };

export interface Shape {
  /** Of each cluster, and of all rows. */
  means: Float64Array;
  mean: Float64Array;
  /** About the centres. */
  spreads: Float64Array;
  /** The clusters that have any weight. */
  filled: number[];
}

const defined = (score: number): number | null => (Number.isFinite(score) ? score : null);

/** The mean Euclidean distance of each cluster's rows to its mean, and the sum of all their squares. */
async function aboutMeans({ space, final }: Subject, { means, spreads }: Shape) {
  const { rule, centers, weights } = final;
  if (!space.cosine && rule.clusters.length === 0 && sameNumbers(means, centers))
    return { radii: spreads, within: final.cost };
  const reach = { ...reachOf(space, means, weights, false), measure: true };
  const totals = await space.run('scatter', { rule, grid: space.grid, reach });
  return { radii: spreadsOf(totals, reach, weights), within: totalOf(totals.cost) };
}

/** Both scores are defined on the clusters' means, which the centres equal only once no row moves. */
export async function separationOf(context: Context, subject: Subject, shape: Shape): Promise<Separation> {
  const { space, final } = subject;
  const { means, mean, filled } = shape;
  const { radii, within } = await aboutMeans(subject, shape);
  const between = filled.reduce(
    (sum, cluster) => sum + final.weights[cluster] * squaredDistance(means, cluster, mean, 0, space.dims),
    0,
  );
  const freedom = sumOf(final.weights) / unitWeight(space) - filled.length;
  const { overlaps } = await compare(context, space, takeRows(means, space.dims, filled), {
    radii: takeRows(radii, 1, filled),
  });
  return {
    calinskiHarabasz: freedom > 0 ? defined(((between / within) * freedom) / (filled.length - 1)) : null,
    daviesBouldin: defined(sumOf(overlaps) / filled.length),
  };
}
