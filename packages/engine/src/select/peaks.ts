/** Looks for a clear peak of the likelihood under each preparation. */
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Context } from '../space/context.js';
import { valleyGains } from './columns/valleys.js';
import type { Sample } from './geometry/points.js';
import { FIND_PEAK, findPeak, type Peak, type PeakRequest } from './likelihood/peak.js';
import { LIKELIHOOD, SEPARATION, SWEEP, VALLEYS } from './parameters/parameters.js';
import type { SearchRows } from './rows.js';
import { labelsOf, meansOf, type Solution } from './solution.js';

export interface PlacedPeak extends Peak, Solution {}

export const standsApart = ({ separation }: Peak): boolean => separation > SEPARATION.clear;

/** Whether the likelihood is best at clusters that are more than slices of one. */
export const isHint = ({ k, bestK, manyTiny, separation }: Peak): boolean =>
  k === bestK && !manyTiny && separation > SEPARATION.none;

/** Whether Gaussian groups describe the rows so well that their likelihood may decide k. */
export function isClear(peak: Peak): boolean {
  const { k, bestK, manyTiny, isSummit, separation } = peak;
  if (k === 1 || manyTiny || k < LIKELIHOOD.leastLeft * bestK) return false;
  return standsApart(peak) || (isSummit && separation > SEPARATION.none);
}

/**
 * Whether a peak may decide k by itself. In many columns, a few rows can be cut into tight pieces that only
 * seem to stand apart, so the valleys must be beyond chance. Past the sweep's reach, a summit is enough.
 */
export function isDecisive(peak: Peak): boolean {
  const beyondSweep = peak.k > SWEEP.mostK && peak.k === peak.bestK && peak.isSummit && standsApart(peak);
  return isClear(peak) && (peak.valley >= LIKELIHOOD.sureValley || beyondSweep);
}

/** Whether a peak is evidence enough of more than one group. */
export const showsValleys = (peak: Peak): boolean =>
  isDecisive(peak) || (isHint(peak) && peak.valley >= LIKELIHOOD.likelyValley);

/** The transform with each column scaled by the spread between its valleys, if that changes much. */
function sharpened(rows: SearchRows, transform: Transform): Transform | undefined {
  const gains = valleyGains(rows.placeJittered(rows.small, transform));
  const sorted = gains.toSorted();
  if (sorted[sorted.length - 1] < VALLEYS.worthwhile * sorted[0]) return undefined;
  return { ...transform, factor: transform.factor.map((factor, j) => factor * gains[j]) };
}

/** An offered sample passes through the master, twice over. */
const MOST_OFFERED_CELLS = 2 ** 21;

interface Candidate extends Pick<PeakRequest, 'finest' | 'ceiling'> {
  transform: Transform;
  drawn: Sample;
}

export interface PeaksRequest {
  /** Plainest first. */
  tried: Transform[];
  /** From Pfk-means. */
  seeds: Solution;
  maxK: number;
  /** Whether the columns may be weighted anew. */
  sharpen: boolean;
}

/**
 * The peak in each space. Last comes the final one with its columns of noise turned down, as a second opinion
 * on the small sample. Once a peak shows more clusters than a sweep can find, no other space counts.
 */
export async function findPeaks(
  context: Context,
  rows: SearchRows,
  { tried, seeds, maxK, sharpen }: PeaksRequest,
): Promise<PlacedPeak[]> {
  function requestFor({ transform, drawn, finest, ceiling }: Candidate): PeakRequest {
    const sample = rows.place(drawn, transform);
    const start =
      transform === seeds.transform
        ? seeds.centers
        : meansOf(rows.place(rows.small, transform), labelsOf(rows, rows.small, seeds));
    const jittered = rows.placeJittered(drawn, transform);
    return { sample, jittered, seeds: start.subarray(0, finest * sample.dims), finest, ceiling };
  }

  const finest = rows.large.dims <= LIKELIHOOD.fewColumns ? LIKELIHOOD.finestInFewColumns : LIKELIHOOD.finest;
  const ceiling = Math.max(LIKELIHOOD.ceiling, 2 * maxK);
  const candidates = tried.map((transform) => ({ transform, drawn: rows.large, finest, ceiling }));
  const sharp = sharpen && sharpened(rows, tried[tried.length - 1]);
  const few = LIKELIHOOD.finestForTrial;
  if (sharp) candidates.push({ transform: sharp, drawn: rows.small, finest: few, ceiling: few });

  const nameOf = (index: number): string => `search/peak/${index}`;
  const offered = new Map<Candidate, () => Promise<Peak | undefined>>();
  for (const [index, candidate] of candidates.entries()) {
    const wanted = index > 0 && !context.checkpoint(nameOf(index)).saved;
    if (wanted && offered.size < context.spare && candidate.drawn.values.length <= MOST_OFFERED_CELLS)
      offered.set(candidate, await context.offer(FIND_PEAK, requestFor(candidate)));
  }
  const peaks: PlacedPeak[] = [];
  for (const [index, candidate] of candidates.entries()) {
    const peak = await context.once(
      nameOf(index),
      async () => (await offered.get(candidate)?.()) ?? findPeak(context, requestFor(candidate)),
    );
    peaks.push({ ...peak, transform: candidate.transform });
    if (isDecisive(peak) && peak.k > SWEEP.mostK) break;
  }
  return peaks;
}

/** Of these peaks, the one that shows the most groups. Among equals the plainest wins, unless another divides them much better. */
export function clearestOf(peaks: PlacedPeak[]): PlacedPeak | undefined {
  const beats = (other: Peak, best: Peak): boolean =>
    other.k === best.k
      ? !standsApart(best) && standsApart(other)
      : other.k > best.k && (standsApart(other) || !standsApart(best));
  return peaks.reduce<PlacedPeak | undefined>(
    (best, other) => (!best || beats(other, best) ? other : best),
    undefined,
  );
}
