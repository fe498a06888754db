import { agreement } from '../geometry/agreement.js';
import { SWEEP } from '../parameters/parameters.js';
import type { Trial } from './sweep.js';

export const agreementOf = (a: Trial, b: Trial): number => agreement(a.points.weights, a, b);

/**
 * The clusters that agree best with all the good ones. Scores of neighbouring k differ by little more than
 * their noise, so the highest alone would change with the seed. Each trial votes for the others by its ARI
 * with them, and its say falls steeply with its score.
 */
export function vote(trials: Trial[]): Trial | undefined {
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
