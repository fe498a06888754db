import type { FitOptions } from '@pfkmeans/shared/api/options';
import { listNames } from '../schema/column-refs.js';

/** Above this share of the variance, some columns all but decide the clusters. */
const DOMINANT_SHARE = 0.9;
/** Where more columns than this share the variance, they are the table and not a fault in it. */
const MOST_DOMINANT = 5;
/**
 * The least of several dominant columns has this many times the variance of the next. Columns in one unit
 * fall off gradually; another unit shows as a step.
 */
const LEAST_STEP = 10;

/** The fewest columns that drown the rest, the widest first, with their share of the variance. */
function dominantColumns(variances: number[]): { columns: number[]; share: number } | undefined {
  const order = [...variances.keys()].sort((a, b) => variances[b] - variances[a]);
  const total = variances.reduce((sum, variance) => sum + variance);
  let held = 0;
  for (let count = 1; count <= MOST_DOMINANT && count < order.length; count++) {
    const [least, next] = [variances[order[count - 1]], variances[order[count]]];
    held += least;
    const standsApart = count === 1 || (next > 0 && least >= LEAST_STEP * next);
    if (held / total > DOMINANT_SHARE && standsApart)
      return { columns: order.slice(0, count), share: held / total };
  }
  return undefined;
}

/** A warning when the columns were not scaled and one or a few of them outweigh all the others. */
export function dominanceWarnings(
  { scale, distance }: FitOptions,
  names: string[],
  deviations: number[],
): string[] {
  if (scale !== 'none' || distance === 'cosine') return [];
  const dominant = dominantColumns(deviations.map((deviation) => deviation * deviation));
  if (!dominant) return [];
  const listed = listNames(dominant.columns.map((j) => names[j]));
  const share = `${Math.floor(dominant.share * 100)}% of the variance`;
  const finding =
    dominant.columns.length === 1
      ? `Column ${listed} holds ${share}, so it all but decides`
      : `Columns ${listed} hold ${share}, so they all but decide`;
  return [`${finding} the clusters. If the columns are in different units, use --scale auto.`];
}
