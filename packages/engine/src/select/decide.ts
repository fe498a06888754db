/** Which line of reasoning decides k. docs/internals/finding-k.md gives the order and its reasons. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import type { Context } from '../space/context.js';
import { findingAt, optionsOf, stabilityOfPeak } from './by-likelihood.js';
import { chooseTrial, fewSegments, findingFor, finerRival, finerThan, withRival } from './by-stability.js';
import type { Preparations } from './columns/preparations.js';
import { clusterMeans, effectiveRows } from './geometry/points.js';
import { clearestOf, isDecisive, type PlacedPeak } from './peaks.js';
import type { SearchRows } from './rows.js';
import type { Finding } from './solution.js';
import { testOneGroup } from './stability/one-group.js';
import type { Sweep } from './sweep.js';
import { LIKELIHOOD, ONE_GROUP, SWEEP } from './tuning/parameters.js';

/** What the lines of reasoning share. */
export interface Inquiry {
  context: Context;
  rows: SearchRows;
  preparations: Preparations;
  /** Plainest preparation first. */
  peaks: PlacedPeak[];
  /** Opened when it is first needed. */
  sweep(): Sweep;
}

function oneGroup({ rows, peaks: [peak] }: Inquiry): Finding {
  const points = rows.place(rows.large, peak.transform);
  const sure = effectiveRows(points.weights) >= ONE_GROUP.sureRows && points.dims <= LIKELIHOOD.mostAxes;
  const doubt = sure ? '' : ', though faint groups could be missed in a table of this shape';
  return {
    confidence: sure ? 'high' : 'medium',
    reason: `The rows are spread as one plain group would be${doubt}.`,
    structure: 'one-group',
    criterion: 'likelihood',
    chosen: { transform: peak.transform, centers: clusterMeans(points) },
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

/** A decisive peak, unless the sweep has a finer answer. */
async function byPeak(inquiry: Inquiry): Promise<Finding | undefined> {
  const { context, rows, preparations, peaks } = inquiry;
  const peak = clearestOf(peaks.filter(isDecisive));
  if (!peak) return undefined;
  const stability = await stabilityOfPeak(context, rows, peak);
  if (peak.k >= SWEEP.mostK) return findingAt(peak, stability);
  const sweep = inquiry.sweep();
  const twin = await sweep.trialLike(peak);
  await sweep.run(peak.k + 1, Math.min(SWEEP.mostK, peak.k + SWEEP.patience));
  if (finerThan(sweep, peak.k)) return undefined;
  let finding = findingAt(peak, Math.min(stability, twin?.stability ?? 1));
  const rival = twin && finerRival(sweep, twin);
  if (rival) finding = withRival(finding, sweep, rival);
  // The sweep has the same clusters in a learnt metric, which draws their borders better.
  const learns = preparations.metric === 'yes' && peak.transform !== preparations.unscaled?.transform;
  return twin && learns ? { ...finding, chosen: sweep.solutionOf(twin) } : finding;
}

/** One plain group, or a few segments of rows that are too few to be more. */
async function byShape(inquiry: Inquiry): Promise<Finding | undefined> {
  const { context, rows, preparations, peaks } = inquiry;
  if (peaks.some(isDecisive)) return undefined;
  const { tried } = preparations;
  // What chance would give depends on the true columns.
  const { rows: own, transform } = rows.wide ?? { rows, transform: tried[tried.length - 1] };
  const jittered = own.placeJittered(own.thinned(ONE_GROUP.cells, ONE_GROUP.mostRows), transform);
  const shape = testOneGroup(jittered, sequence(context.stream('search/one group')));
  if (shape !== 'unsure') return shape === 'one' ? oneGroup(inquiry) : undefined;
  const sweep = inquiry.sweep();
  await sweep.run(2, SWEEP.mostSegments);
  const chosen = fewSegments(sweep);
  return chosen && { ...(await findingFor(sweep, chosen)), ...TOO_FEW_ROWS };
}

/** The most stable and best separated of the small values of k. */
async function bySweep(inquiry: Inquiry): Promise<Finding | undefined> {
  const sweep = inquiry.sweep();
  await sweep.run(2, SWEEP.mostK);
  const hint = clearestOf(
    inquiry.peaks.filter((peak) => peak.lead >= LIKELIHOOD.decisive && peak.k > 1 && peak.k <= SWEEP.mostK),
  );
  const chosen = chooseTrial(sweep, hint && (await sweep.trialLike(hint)));
  if (chosen) return findingFor(sweep, chosen);
  const lopsided = await sweep.tryK(2, { anySize: true });
  return lopsided && { ...(await findingFor(sweep, lopsided)), ...ONLY_OUTLIERS };
}

/** The first that has a finding decides, and those after it are not run. */
const LINES_OF_REASONING = [byPeak, byShape, bySweep];

export async function decide(inquiry: Inquiry): Promise<Finding> {
  for (const reasoning of LINES_OF_REASONING) {
    const finding = await reasoning(inquiry);
    if (finding) return finding;
  }
  return oneGroup(inquiry);
}
