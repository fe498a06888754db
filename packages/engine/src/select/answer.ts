/** From a finding to clusters for any k. */
import type { KCandidate } from '@pfkmeans/shared/api/result';
import type { Context } from '../space/context.js';
import { byGraph, checkedByGraph, suitsGraph } from './by-graph.js';
import { decide } from './decide.js';
import type { Examined } from './examine.js';
import { findPeaks, type PlacedPeak, showsMany } from './peaks.js';
import { type Finding, kOf, plainest, preparedLike, type Solution } from './solution.js';
import { Sweep } from './sweep.js';
import { SWEEP } from './tuning/parameters.js';

export interface Answer
  extends Pick<Finding, 'confidence' | 'reason' | 'structure' | 'criterion' | 'alternatives'> {
  chosen: Solution;
  candidates: KCandidate[];
  /** Exactly k clusters, if the search can give them: in the preparation that suits them, or in that of `chosen`. */
  solutionFor(k: number, preparation: 'own' | 'chosen'): Promise<Solution | undefined>;
}

/** `finding` and `sweep` are of the rows without the far groups. */
export async function answerFrom(
  context: Context,
  { far, preparations }: Examined,
  finding: Finding,
  sweep: () => Sweep,
): Promise<Answer> {
  const { rest } = far;
  const free = kOf(finding.chosen);
  const plain = await plainest(rest, preparations, finding.chosen, finding.distinct);
  const chosen = far.addTo(plain, far.count);

  async function solutionFor(all: number, preparation: 'own' | 'chosen'): Promise<Solution | undefined> {
    if (all === kOf(chosen)) return chosen;
    const k = all - far.shareOf(all, free);
    const known = [...finding.alternatives, ...finding.options].find((each) => each.k === k && each.solution);
    let found = k === free ? plain : known?.solution?.();
    if (!found && k <= SWEEP.mostK) {
      const trial = await sweep().tryK(k, { anySize: true });
      found = trial && sweep().solutionOf(trial);
    }
    await context.yieldTurn();
    if (!found) return undefined;
    // The graph's many clusters would take as long to settle on the sample as they do on all rows.
    if (finding.criterion === 'communities' && found.transform === chosen.transform && kOf(found) === k)
      return far.addTo(found, all - k);
    const solution = await (preparation === 'own'
      ? plainest(rest, preparations, found, finding.distinct)
      : preparedLike(rest, found, chosen.transform));
    return kOf(solution) === k ? far.addTo(solution, all - k) : undefined;
  }
  const { confidence, reason, structure, criterion, alternatives, options } = far.restated(finding, free);
  const candidates = options.map(({ solution: _solution, ...candidate }) => candidate);
  return { confidence, reason, structure, criterion, alternatives, candidates, chosen, solutionFor };
}

export interface Asking {
  /** No limit on k may hide a peak below this. */
  reach: number;
  /** Whether a larger sample can be had. The answer is then null where the rows show many clusters. */
  first: boolean;
}

/** For a table in which every column is taken as it is prepared. `seeds` are from Pfk-means. */
export async function answerByShape(
  context: Context,
  table: Examined,
  seeds: Solution,
  { reach, first }: Asking,
): Promise<Answer | null> {
  const {
    layout,
    far: { rest: rows },
    preparations,
  } = table;
  const { tried, metric } = preparations;
  const last = tried[tried.length - 1];
  let peaks: PlacedPeak[] = [];
  let opened: Sweep | undefined;
  function sweep(): Sweep {
    opened ??= new Sweep(context, rows, last, metric !== 'no', peaks);
    return opened;
  }
  // Topics are never round or far apart, and the other lines of reasoning would take most of the time.
  const graphFirst = suitsGraph(rows) && layout.every(({ kind }) => kind === 'text');
  const topics = graphFirst && (await byGraph(context, rows, last));
  if (topics) return answerFrom(context, table, topics, sweep);

  peaks = await findPeaks(context, rows, preparations, seeds, reach);
  if (first && peaks.some(showsMany)) return null;
  const finding = await decide({ context, rows, preparations, peaks, sweep });
  if (graphFirst || !suitsGraph(rows)) return answerFrom(context, table, finding, sweep);
  // A metric that was learnt for a few clusters flattens the groups within them.
  const plain = tried.find((transform) => transform === finding.chosen.transform) ?? last;
  return answerFrom(context, table, await checkedByGraph(context, rows, plain, finding), sweep);
}
