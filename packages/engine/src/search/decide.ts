/** Which line of reasoning decides k. docs/finding-k.md gives the order and its reasons. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import type { Context } from '../space/context.js';
import { byLikelihood, optionsOf, stabilityOfPeak } from './by-likelihood.js';
import { byStability, chooseTrial, finerThan } from './by-stability.js';
import type { Preparations } from './columns/preparations.js';
import type { Finding } from './finding.js';
import { effectiveRows, oneCluster } from './geometry/points.js';
import { LIKELIHOOD, ONE_GROUP, SWEEP, VERDICT } from './parameters/parameters.js';
import { clearestOf, findPeaks, isClear, isDecisive, type PlacedPeak } from './peaks.js';
import type { SearchRows } from './rows.js';
import { openSweep, type Segments } from './segments.js';
import { labelsOf, meansOf, restate, type Solution } from './solution.js';
import { isOneGroup } from './stability/one-group.js';

export interface Decision extends Finding {
  /** For a k that is not among the options. */
  segments(): Segments;
}

function oneGroup(rows: SearchRows, peak: PlacedPeak, plain: boolean): Finding {
  const points = rows.place(rows.large, peak.transform);
  const sure = effectiveRows(points.weights) >= ONE_GROUP.sureRows && points.dims <= LIKELIHOOD.mostAxes;
  const verdict = plain
    ? ({
        confidence: sure ? 'high' : 'medium',
        reason: `The rows are spread as one plain group would be${sure ? '' : ', though faint groups could be missed in a table of this shape'}.`,
      } as const)
    : ({
        confidence: 'low',
        reason: 'Every division of the rows leaves a cluster of only a few outliers.',
      } as const);
  return {
    ...verdict,
    structure: 'one-group',
    criterion: 'likelihood',
    chosen: { transform: peak.transform, centers: meansOf(points, oneCluster(points)) },
    distinct: false,
    options: optionsOf(peak),
    alternatives: [{ k: 2, reason: 'A cut through the one group, if you need segments all the same.' }],
  };
}

export async function decide(
  context: Context,
  rows: SearchRows,
  preparations: Preparations,
  seeds: Solution,
  maxK: number,
): Promise<Decision> {
  const { tried } = preparations;
  const last = tried[tried.length - 1];
  let peaks = await findPeaks(context, rows, { tried, seeds, maxK });
  if (context.options.scale !== 'auto') {
    // The user has fixed the space, so clusters from another count only if they hold in that one.
    peaks = peaks.filter((peak) => peak.transform === last || restate(rows, peak, last, VERDICT.sameStory));
  }
  let opened: Segments | undefined;
  function segments(): Segments {
    const starts = peaks.filter(({ k }) => k <= SWEEP.mostK).map((peak) => labelsOf(rows, rows.small, peak));
    opened ??= openSweep(context, rows, last, preparations.metric !== 'no', starts);
    return opened;
  }

  const peak = clearestOf(peaks.filter(isDecisive));
  const stability = peak ? stabilityOfPeak(context, rows, peak) : 0;
  const summit = clearestOf(peaks.filter((other) => isClear(other) && other.isSummit && other.k <= SWEEP.mostK));
  if (peak && stability >= VERDICT.unstable) {
    const finding = { ...byLikelihood(peak, stability), segments };
    if (peak.k >= SWEEP.mostK) return finding;
    const { sweep, trialLike, solutionOf } = segments();
    const twin = await trialLike(peak);
    await sweep.run(peak.k + 1, Math.min(SWEEP.mostK, peak.k + SWEEP.patience));
    if (!finerThan(sweep, peak.k)) {
      // The sweep has the same clusters in a learnt metric, which draws their borders better.
      const better = twin && preparations.metric === 'yes' && peak.transform !== preparations.unscaled?.transform;
      return better ? { ...finding, chosen: solutionOf(twin) } : finding;
    }
  } else if (!summit) {
    const tested = rows.placeJittered(rows.thinned(ONE_GROUP.cells, ONE_GROUP.mostRows), last, true);
    if (isOneGroup(tested, sequence(context.stream('search/one group'))))
      return { ...oneGroup(rows, peaks[0], true), segments };
  }

  const { sweep, trialLike } = segments();
  await sweep.run(2, SWEEP.mostK);
  const chosen = chooseTrial(sweep, summit && (await trialLike(summit)));
  return { ...(chosen ? byStability(segments(), chosen) : oneGroup(rows, peaks[0], false)), segments };
}
