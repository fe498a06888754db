/** Looks for a clear peak of the likelihood under each preparation. */
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Context } from '../space/context.js';
import { steppedColumns } from './columns/jitter.js';
import type { Preparations } from './columns/preparations.js';
import { valleyGains } from './columns/valleys.js';
import { type Sample, spreadWithin } from './geometry/points.js';
import { findPeak, type Peak } from './likelihood/peak.js';
import type { SearchRows } from './rows.js';
import { labelsOf, meansOf, restate, type Solution } from './solution.js';
import { LIKELIHOOD, SEPARATION, SWEEP, VALLEYS, VERDICT } from './tuning/parameters.js';

export interface PlacedPeak extends Peak, Solution {}

export const standsApart = ({ separation }: Peak): boolean => separation > SEPARATION.clear;

/**
 * Whether a peak may decide k by itself. In many columns, a few rows can be cut into tight pieces that only
 * seem to stand apart, so the valleys must be beyond chance. Past the sweep's reach, a summit is enough, if
 * its valleys are likely or no two clusters touch: heaps of zeros also cut a cloud into many pieces that are tight.
 */
export function isDecisive(peak: Peak): boolean {
  if (peak.k === 1) return false;
  if (peak.valley >= LIKELIHOOD.sureValley) return peak.isSummit || standsApart(peak);
  const likely = peak.valley >= LIKELIHOOD.likelyValley || peak.leastSeparation > SEPARATION.clear;
  return peak.k > SWEEP.mostK && peak.k === peak.bestK && peak.isSummit && standsApart(peak) && likely;
}

/**
 * The transform with each column scaled by the spread between its valleys, if that changes much. Clusters that are
 * `known` may leave no valley to be found.
 */
function sharpened(rows: SearchRows, transform: Transform, known?: Solution): Transform | undefined {
  const points = rows.placeJittered(rows.small, transform);
  const gains = valleyGains(points);
  const sorted = gains.toSorted();
  if (sorted[sorted.length - 1] < VALLEYS.worthwhile * sorted[0]) return undefined;
  if (known) {
    const [whole, within] = [spreadWithin(points), spreadWithin(points, labelsOf(rows, rows.small, known))];
    if (gains.every((gain, j) => gain * Math.sqrt(within[j]) <= VALLEYS.worthwhile * Math.sqrt(whole[j])))
      return undefined;
  }
  return { ...transform, factor: transform.factor.map((factor, j) => factor * gains[j]) };
}

/**
 * The peak in each space. Last comes the final one with its columns of noise turned down, as a second opinion
 * on the small sample. Once a peak shows more clusters than a sweep can find, no other space counts.
 */
export async function findPeaks(
  context: Context,
  rows: SearchRows,
  { tried, metric }: Preparations,
  seeds: Solution,
  maxK: number,
): Promise<PlacedPeak[]> {
  async function peakIn(transform: Transform, drawn: Sample, ceiling: number): Promise<PlacedPeak> {
    const start =
      transform === seeds.transform
        ? seeds.centers
        : meansOf(rows.place(rows.small, transform), labelsOf(rows, rows.small, seeds));
    const peak = await findPeak(context, {
      sample: rows.place(drawn, transform),
      jittered: () => rows.placeJittered(drawn, transform),
      stepped: steppedColumns(rows.columns, transform),
      seeds: start.subarray(0, Math.min(ceiling, LIKELIHOOD.finest) * drawn.dims),
      ceiling,
    });
    return { ...peak, transform };
  }

  const peaks: PlacedPeak[] = [];
  for (const transform of tried) {
    const peak = await peakIn(transform, rows.large, Math.max(LIKELIHOOD.ceiling, 2 * maxK));
    peaks.push(peak);
    if (isDecisive(peak) && peak.k > SWEEP.mostK) return peaks;
  }
  const { scale, distance } = context.options;
  const last = tried[tried.length - 1];
  const sharp =
    distance !== 'cosine' &&
    (scale !== 'auto' || metric !== 'no') &&
    sharpened(
      rows,
      last,
      peaks.find(({ beyondDoubt }) => beyondDoubt),
    );
  if (!sharp) return peaks;
  const second = await peakIn(sharp, rows.small, VALLEYS.mostK);
  // Where the user has fixed the space, clusters from another count only if they hold in that one.
  return scale === 'auto' || (await restate(rows, second, last, VERDICT.sameStory))
    ? [...peaks, second]
    : peaks;
}

/** Whether a peak has, or may have, more clusters than a first sample can be trusted to show. */
export const showsMany = (peak: Peak): boolean =>
  peak.bestK > SWEEP.mostK && (peak.isSummit || standsApart(peak));

/** Whether no cluster touches another (2), only some do (1), or most do (0). */
const clarityOf = (peak: Peak): number =>
  Number(standsApart(peak)) + Number(peak.leastSeparation > SEPARATION.clear);

/**
 * Of these peaks, the one that shows the most groups without being less clear. Among equals the plainest wins, unless
 * another divides them much better.
 */
export function clearestOf(peaks: PlacedPeak[]): PlacedPeak | undefined {
  const beats = (other: Peak, best: Peak): boolean =>
    other.k === best.k
      ? !standsApart(best) && standsApart(other)
      : other.k > best.k && clarityOf(other) >= clarityOf(best);
  return peaks.reduce<PlacedPeak | undefined>(
    (best, other) => (!best || beats(other, best) ? other : best),
    undefined,
  );
}
