import { typicalValley } from './geometry/density.js';
import { agreement } from './geometry/points.js';
import { type Finding, withFirst } from './solution.js';
import type { Sweep, Trial } from './sweep.js';
import { SWEEP, VERDICT } from './tuning/parameters.js';

const agreementOf = (a: Trial, b: Trial): number => agreement(a.points.weights, a, b).ari;

/**
 * The clusters that agree best with all the good ones. Scores of neighbouring k differ by little more than
 * their noise, so the highest alone would change with the seed. Each trial votes for the others by its ARI
 * with them, and its say falls steeply with its score.
 */
function vote(trials: Trial[]): Trial | undefined {
  const best = Math.max(...trials.map(({ score }) => score));
  const says = trials.map(({ score }) => {
    let say = 1;
    for (let power = 0; power < SWEEP.votePower && best > 0; power++) say *= score / best;
    return say;
  });
  const votes = trials.map((candidate) =>
    trials.reduce((sum, voter, i) => sum + says[i] * agreementOf(candidate, voter), 0),
  );
  return trials[votes.indexOf(Math.max(...votes))];
}

const stabilityOf = ({ stability = 0 }: Trial): number => stability;

/**
 * The vote, unless a few more clusters score nearly as well as the best and are not unstable. The silhouette favours the
 * widest gap, so where the scores cannot tell, too few clusters are the likelier error.
 */
function elect(trials: Trial[]): Trial | undefined {
  const voted = vote(trials);
  const least = VERDICT.close * Math.max(...trials.map(({ score }) => score));
  const finest = trials.findLast(
    (trial) =>
      trial.k <= SWEEP.mostSegments && trial.score >= least && stabilityOf(trial) >= VERDICT.unstable,
  );
  return voted && finest && finest.k > voted.k ? finest : voted;
}

export const isDistinct = (sweep: Sweep, trial: Trial): boolean =>
  Math.max(...sweep.valleysOf(trial)) <= VERDICT.distinct;

/** Whether most rows lie in clusters that no valley divides from a neighbour. */
const isDivision = (sweep: Sweep, trial: Trial): boolean =>
  typicalValley(trial.points, trial, sweep.valleysOf(trial)) > VERDICT.division;

/**
 * The silhouette favours the widest gap, and so joins groups that lie on one side of it. Where more than `k`
 * clusters are each stable and all distinct, they are the fuller answer. This gives the finest such.
 */
export function finerThan(sweep: Sweep, k: number): Trial | undefined {
  return sweep.scored.findLast(
    (trial) =>
      trial.k > k &&
      trial.score >= VERDICT.finer * sweep.bestScore &&
      Math.min(trial.stability, trial.weakest) >= VERDICT.stable &&
      isDistinct(sweep, trial),
  );
}

/** Finer clusters that are stable and distinct on the whole. They are a rival, even where they do not win. */
export function finerRival(sweep: Sweep, chosen: Trial): Trial | undefined {
  return sweep.scored.find(
    (trial) =>
      trial.k > chosen.k &&
      stabilityOf(trial) >= VERDICT.stable &&
      agreementOf(trial, chosen) < VERDICT.sameStory &&
      isDistinct(sweep, trial),
  );
}

const alsoFiner = ({ k }: Trial): Pick<Finding, 'confidence' | 'reason'> => ({
  confidence: 'medium',
  reason: `The clusters are stable, but so are ${k} finer ones.`,
});

/** The best of a few segments, for rows that have no groups to count. */
export function fewSegments({ scored }: Sweep): Trial | undefined {
  return elect(scored.filter(({ k }) => k <= SWEEP.mostSegments));
}

/** `likeliest` is the trial that the likelihood points to, if any. It wins where its score comes close to the best. */
export function chooseTrial(sweep: Sweep, likeliest?: Trial): Trial | undefined {
  const voted =
    likeliest && likeliest.score >= VERDICT.close * sweep.bestScore ? likeliest : elect(sweep.scored);
  if (!voted) return undefined;
  const finer = finerThan(sweep, voted.k);
  if (finer) return finer;
  return (voted.k > SWEEP.mostSegments && isDivision(sweep, voted) && fewSegments(sweep)) || voted;
}

async function verdictOn(
  sweep: Sweep,
  chosen: Trial,
  rival: Trial | undefined,
): Promise<Pick<Finding, 'confidence' | 'reason' | 'structure'>> {
  const stability = Math.min(stabilityOf(chosen), await sweep.stabilityFromScratch(chosen));
  if (isDivision(sweep, chosen)) {
    return {
      structure: 'division',
      confidence: stability >= VERDICT.unstable ? 'medium' : 'low',
      reason:
        'The rows show no gap between groups, so these clusters are a division into segments and not natural groups.',
    };
  }
  const groups = (confidence: Finding['confidence'], reason: string) =>
    ({ structure: 'groups', confidence, reason }) as const;
  if (stability < VERDICT.unstable)
    return groups('low', 'No k is clear: the clusters change much when half of the rows are left out.');
  if (rival && rival.score >= VERDICT.close * chosen.score)
    return groups('medium', `${rival.k} clusters are about as stable and as well separated as ${chosen.k}.`);
  if (stability < VERDICT.stable)
    return groups(
      'medium',
      'No other k comes close, but the clusters shift when half of the rows are left out.',
    );
  const finer = finerRival(sweep, chosen);
  if (finer) return { structure: 'groups', ...alsoFiner(finer) };
  return groups('high', 'The same clusters come from random halves of the rows, and no other k comes close.');
}

function describeTrial(trial: Trial, chosenK: number): string {
  const kind = trial.k < chosenK ? 'Coarser' : 'Finer';
  return `${kind}; random halves of the rows agree to ${Math.round(100 * Math.max(0, stabilityOf(trial)))}%.`;
}

export async function findingFor(sweep: Sweep, chosen: Trial): Promise<Finding> {
  const others = sweep.scored.filter((trial) => trial !== chosen).sort((a, b) => b.score - a.score);
  const good = others.filter(({ score }) => score >= SWEEP.hopeless * chosen.score);
  const finer = finerRival(sweep, chosen);
  const rival = others.find((trial) => agreementOf(trial, chosen) < VERDICT.sameStory);
  return {
    ...(await verdictOn(sweep, chosen, rival)),
    criterion: 'stability',
    chosen: sweep.solutionOf(chosen),
    distinct: isDistinct(sweep, chosen),
    options: sweep.scored.map((trial) => {
      const { k, score, silhouette, stability } = trial;
      return { k, score, silhouette, stability, solution: () => sweep.solutionOf(trial) };
    }),
    alternatives: [...new Set([...(finer ? [finer] : []), ...good])].map((trial) => ({
      k: trial.k,
      reason: describeTrial(trial, chosen.k),
    })),
  };
}

/** Another method's finding, with a finer rival from the sweep as its first alternative. */
export function withRival(finding: Finding, sweep: Sweep, rival: Trial): Finding {
  return withFirst({ ...finding, ...(finding.confidence === 'high' && alsoFiner(rival)) }, [
    { k: rival.k, reason: describeTrial(rival, 0), solution: () => sweep.solutionOf(rival) },
  ]);
}
