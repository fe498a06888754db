import type { KCandidate, KSearch } from '@pfkmeans/shared/api/result';
import { sameNumbers, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Preparations } from './columns/preparations.js';
import { settle } from './geometry/fits.js';
import { agreement, type Labelling, nearestCenters, type Sample } from './geometry/points.js';
import type { SearchRows } from './rows.js';
import { SETTLING, VERDICT } from './tuning/parameters.js';

/** Clusters as the workers can make them: a space, and centres in it. */
export interface Solution {
  transform: Transform;
  centers: Float64Array;
}

/** A value of k that was tried, and the way to its clusters. */
export interface Option extends KCandidate {
  solution(): Solution;
}

/** Another k that is worth a look. */
export interface Suggestion {
  k: number;
  reason: string;
  /** Where its clusters are not those of the option with that k. */
  solution?(): Solution;
  /** It is on another level than the chosen clusters, so the result is to say which lie in which. */
  nests?: boolean;
}

/** What one line of reasoning concludes about k. */
export interface Finding
  extends Required<Pick<KSearch, 'confidence' | 'reason' | 'structure' | 'criterion'>> {
  chosen: Solution;
  /** Whether a valley lies between any two of the clusters. */
  distinct: boolean;
  options: Option[];
  /** The best first. */
  alternatives: Suggestion[];
}

/** The finding with these alternatives before its own. */
export const withFirst = (finding: Finding, first: Suggestion[]): Finding => ({
  ...finding,
  alternatives: [...first, ...finding.alternatives.filter(({ k }) => first.every((own) => own.k !== k))],
});

export const kOf = ({ transform, centers }: Solution): number => centers.length / transform.offset.length;

export function labelsOf(rows: SearchRows, sample: Sample, { transform, centers }: Solution): Labelling {
  return nearestCenters(rows.place(sample, transform), centers);
}

/** The means of the clusters that have rows. */
export function meansOf(points: Sample, labelling: Labelling): Float64Array {
  const { totals, means } = points.loops.moments(points, labelling, 'none');
  const filled = [...Array(labelling.k).keys()].filter((cluster) => totals[3 * cluster + 1] > 0);
  return takeRows(means, points.dims, filled);
}

/** The same clusters in another space, if Lloyd's algorithm leaves them there with an ARI of at least `least`. */
export async function restate(
  rows: SearchRows,
  solution: Solution,
  transform: Transform,
  least: number,
): Promise<Solution | undefined> {
  const before = labelsOf(rows, rows.large, solution);
  const points = rows.place(rows.large, transform);
  const after = await settle(points, meansOf(points, before), SETTLING.full);
  const kept = after.k === before.k && agreement(points.weights, before, after).ari >= least;
  return kept ? { transform, centers: after.centers } : undefined;
}

/** The clusters under the steps of `model`. They keep a metric of their own only where that has one too. */
export async function preparedLike(
  rows: SearchRows,
  solution: Solution,
  model: Transform,
): Promise<Solution> {
  const { metric, factor } = solution.transform;
  const keepsMetric = metric.length > 0 && model.metric.length > 0 && sameNumbers(factor, model.factor);
  const transform = keepsMetric ? { ...model, metric } : model;
  return (await restate(rows, solution, transform, Number.NEGATIVE_INFINITY)) ?? solution;
}

/** The clusters under the plainest preparation that keeps them. `distinct` says whether valleys divide them. */
export async function plainest(
  rows: SearchRows,
  { tried, unscaled, metric }: Preparations,
  solution: Solution,
  distinct: boolean,
): Promise<Solution> {
  // In one unit the distances mean something as they are, so a metric must have shown real groups.
  const needless = metric === 'no' || (metric === 'if distinct' && !distinct);
  const least = needless ? Number.NEGATIVE_INFINITY : VERDICT.aboutAsWell;
  const plainer = tried.includes(solution.transform)
    ? solution
    : ((await restate(rows, solution, tried[tried.length - 1], least)) ?? solution);
  if (!unscaled || plainer.transform === unscaled.transform) return plainer;
  return (
    (await restate(rows, plainer, unscaled.transform, unscaled.exactly ? 1 : VERDICT.aboutAsWell)) ?? plainer
  );
}
