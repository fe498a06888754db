/** Which line of reasoning decides k. docs/internals/finding-k.md gives the order and its reasons. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Context } from '../space/context.js';
import { byLikelihood, optionsOf, stabilityOfPeak } from './by-likelihood.js';
import { byStability, chooseTrial, fewSegments, finerRival, finerThan, withRival } from './by-stability.js';
import type { Preparations } from './columns/preparations.js';
import type { Finding } from './finding.js';
import { effectiveRows, oneCluster } from './geometry/points.js';
import { LIKELIHOOD, ONE_GROUP, SWEEP, VERDICT } from './parameters/parameters.js';
import { clearestOf, findPeaks, isDecisive, isHint, type PlacedPeak, showsValleys } from './peaks.js';
import type { SearchRows } from './rows.js';
import { openSweep, type Segments } from './segments.js';
import { meansOf, restate, type Solution } from './solution.js';
import { testOneGroup } from './stability/one-group.js';

export interface Decision extends Finding {
  /** For a k that is not among the options. */
  segments(): Segments;
}

function oneGroup(rows: SearchRows, peak: PlacedPeak): Finding {
  const points = rows.place(rows.large, peak.transform);
  const sure = effectiveRows(points.weights) >= ONE_GROUP.sureRows && points.dims <= LIKELIHOOD.mostAxes;
  const doubt = sure ? '' : ', though faint groups could be missed in a table of this shape';
  return {
    confidence: sure ? 'high' : 'medium',
    reason: `The rows are spread as one plain group would be${doubt}.`,
    structure: 'one-group',
    criterion: 'likelihood',
    chosen: { transform: peak.transform, centers: meansOf(points, oneCluster(points)) },
    distinct: false,
    options: optionsOf(peak),
    alternatives: [{ k: 2, reason: 'A cut through the one group, if you need segments all the same.' }],
  };
}

const TOO_FEW_ROWS = {
  confidence: 'low',
  structure: 'division',
  reason:
    'So few rows could as well be one plain group, so these clusters are a division into segments and not natural groups.',
} as const;

const ONLY_OUTLIERS = {
  confidence: 'low',
  structure: 'division',
  reason:
    'A few far rows outweigh all others, so these clusters only set them apart and are not natural groups.',
} as const;

/** The finding for a decisive peak, unless it is unstable or the sweep has a finer answer. */
async function byPeak(
  context: Context,
  rows: SearchRows,
  preparations: Preparations,
  peak: PlacedPeak,
  segments: () => Segments,
): Promise<Finding | undefined> {
  const stability = stabilityOfPeak(context, rows, peak);
  if (stability < VERDICT.unstable) return undefined;
  if (peak.k >= SWEEP.mostK) return byLikelihood(peak, stability);
  const { sweep, trialLike, solutionOf } = segments();
  const twin = await trialLike(peak);
  await sweep.run(peak.k + 1, Math.min(SWEEP.mostK, peak.k + SWEEP.patience));
  if (finerThan(sweep, peak.k)) return undefined;
  let finding = byLikelihood(peak, Math.min(stability, twin?.stability ?? 1));
  const rival = twin && finerRival(sweep, twin);
  if (rival) finding = withRival(finding, segments(), rival);
  // The sweep has the same clusters in a learnt metric, which draws their borders better.
  const learns = preparations.metric === 'yes' && peak.transform !== preparations.unscaled?.transform;
  return twin && learns ? { ...finding, chosen: solutionOf(twin) } : finding;
}

/** The finding where no peak decides. `transform` is the space of the sweep. */
async function bySweep(
  context: Context,
  rows: SearchRows,
  transform: Transform,
  peaks: PlacedPeak[],
  segments: () => Segments,
): Promise<Finding> {
  const shape = peaks.some(showsValleys)
    ? 'more'
    : testOneGroup(
        rows.placeJittered(rows.thinned(ONE_GROUP.cells, ONE_GROUP.mostRows), transform),
        sequence(context.stream('search/one group')),
      );
  if (shape === 'one') return oneGroup(rows, peaks[0]);

  const { sweep, trialLike } = segments();
  await sweep.run(2, shape === 'unsure' ? SWEEP.mostSegments : SWEEP.mostK);
  const hint = clearestOf(peaks.filter((peak) => isHint(peak) && peak.k <= SWEEP.mostK));
  const chosen =
    shape === 'unsure' ? fewSegments(sweep) : chooseTrial(sweep, hint && (await trialLike(hint)));
  if (chosen) return { ...byStability(segments(), chosen), ...(shape === 'unsure' && TOO_FEW_ROWS) };
  const lopsided = await sweep.tryK(2, { anySize: true });
  return lopsided ? { ...byStability(segments(), lopsided), ...ONLY_OUTLIERS } : oneGroup(rows, peaks[0]);
}

export async function decide(
  context: Context,
  rows: SearchRows,
  preparations: Preparations,
  seeds: Solution,
  maxK: number,
): Promise<Decision> {
  const { tried, metric } = preparations;
  const last = tried[tried.length - 1];
  const { scale, distance } = context.options;
  const sharpen = distance !== 'cosine' && (scale !== 'auto' || metric !== 'no');
  // Where the user has fixed the space, clusters from another count only if they hold in that one.
  const peaks = (await findPeaks(context, rows, { tried, seeds, maxK, sharpen })).filter(
    (peak) => scale === 'auto' || peak.transform === last || restate(rows, peak, last, VERDICT.sameStory),
  );
  let opened: Segments | undefined;
  function segments(): Segments {
    opened ??= openSweep(
      context,
      rows,
      last,
      metric !== 'no',
      peaks.filter(({ k }) => k <= SWEEP.mostK),
    );
    return opened;
  }

  const peak = clearestOf(peaks.filter(isDecisive));
  const finding =
    (peak && (await byPeak(context, rows, preparations, peak, segments))) ??
    (await bySweep(context, rows, last, peaks, segments));
  return { ...finding, segments };
}
