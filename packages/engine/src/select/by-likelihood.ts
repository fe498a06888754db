import { concat } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../space/context.js';
import { settle, settleAll } from './geometry/fits.js';
import { nearestCenters, type Sample } from './geometry/points.js';
import { type PlacedPeak, standsApart } from './peaks.js';
import type { SearchRows } from './rows.js';
import type { Finding, Option } from './solution.js';
import { drawHalves, stabilityOf } from './stability/scores.js';
import { LIKELIHOOD, VERDICT } from './tuning/parameters.js';

export function optionsOf({ curve, transform, k: chosenK, centers: chosen }: PlacedPeak): Option[] {
  return curve.map(({ k, score, centers }) => ({
    k,
    score,
    solution: () => ({ transform, centers: k === chosenK ? chosen : centers }),
  }));
}

/** Whether the centres stay where they are when half of the rows are taken away. */
export async function stabilityOfPeak(
  context: Context,
  rows: SearchRows,
  { transform, centers }: PlacedPeak,
): Promise<number> {
  const points = rows.place(rows.small, transform);
  const pair = drawHalves(points.weights.length, context.stream('peak/halves/0'));
  const relabel = async (halves: Sample[]) =>
    (await settleAll(halves, concat([centers, centers]))).map((fit) => nearestCenters(points, fit.centers));
  return (await stabilityOf(points, await settle(points, centers), [pair], relabel)).stability;
}

function verdictOn(
  peak: PlacedPeak,
  stability: number,
  rivalK?: number,
): Pick<Finding, 'confidence' | 'reason'> {
  const medium = (reason: string) => ({ confidence: 'medium', reason }) as const;
  if (peak.k !== peak.bestK)
    return medium(
      `The likelihood is best at ${peak.bestK}, but the valleys between the centres point to ${peak.k}.`,
    );
  if (peak.lead < LIKELIHOOD.decisive) return medium(`${rivalK} clusters are nearly as likely as ${peak.k}.`);
  if (!standsApart(peak))
    return medium('The likelihood has a clear peak, but neighbouring clusters overlap.');
  if (stability < VERDICT.stable)
    return medium('The likelihood has a clear peak, but the clusters shift when rows are left out.');
  return {
    confidence: 'high',
    reason: 'The likelihood has a clear peak, and the clusters are stable and stand apart.',
  };
}

/** The finding for a clear peak. Its alternatives are the likeliest coarser and finer clusterings. */
export function findingAt(peak: PlacedPeak, stability: number): Finding {
  const options = optionsOf(peak);
  const others = options.filter(({ k }) => k !== peak.k).sort((a, b) => b.score - a.score);
  const sides = [others.find(({ k }) => k > 1 && k < peak.k), others.find(({ k }) => k > peak.k)];
  const alternatives = others
    .filter((option) => sides.includes(option))
    .map(({ k }) => ({
      k,
      reason:
        k < peak.k
          ? 'The likeliest way to join some of the clusters.'
          : 'The likeliest way to split some of the clusters.',
    }));
  return {
    ...verdictOn(peak, stability, others[0]?.k),
    structure: 'groups',
    criterion: 'likelihood',
    chosen: { transform: peak.transform, centers: peak.centers },
    distinct: standsApart(peak),
    options,
    alternatives,
  };
}
