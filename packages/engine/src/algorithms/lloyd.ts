import { sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { Space } from '../space/space.js';
import { assignToAll, type Clustering, measure, withoutTwins } from './assign.js';
import { meansOf } from './cluster-sums.js';
import { costGain, costTerms } from './cost-gain.js';
import { STOP_RULES } from './stop-rules.js';

/** All that is needed to go on after an iteration. */
export interface LloydState {
  centers: Float64Array;
  steps: { gain: number; ms: number }[];
  converged: boolean;
  weight: number;
  /** The cost when it was last measured, and how much it has fallen since. */
  measured: number;
  gained: number;
}

export interface LloydOptions {
  maxIter: number;
  stop?: keyof typeof STOP_RULES;
  tol?: number;
  resume?: LloydState;
  onIteration?(state: LloydState): void;
}

export interface LloydRun extends Clustering {
  converged: boolean;
  /** The cost after each iteration, and the time that it took. */
  steps: { cost: number; ms: number }[];
}

/** Lloyd's algorithm: move each centre to the mean of its rows, give each row to its nearest centre. */
export async function lloyd(space: Space, start: Float64Array, options: LloydOptions): Promise<LloydRun> {
  const { maxIter, stop = 'shift', tol, resume } = options;
  if (maxIter === 0) return { ...(await measure(space, start)), converged: false, steps: [] };

  let clock = performance.now();
  let current = await assignToAll(space, resume?.centers ?? start);
  let terms = costTerms(current.centers, current.sums);
  const weight = resume?.weight ?? current.weights.reduce((sum, own) => sum + own);
  const steps = [...(resume?.steps ?? [])];

  // Subtracting gains from a measured cost loses precision as they near it, so it is then measured anew.
  let { measured = 0, gained = 0, converged = false } = resume ?? {};
  const cost = async (): Promise<number> => {
    if (gained >= measured * 0.99) [measured, gained] = [(await measure(space, current.centers)).cost, 0];
    return measured - gained;
  };

  while (!converged && steps.length < maxIter) {
    const before = current.centers;
    const means = meansOf(current.sums, before, space.cosine);
    let gain = 0;
    // The sums are exact, so the means stand still exactly when no row has moved.
    converged = sameNumbers(means, before);
    if (!converged) {
      current = await assignToAll(space, means);
      const next = costTerms(current.centers, current.sums);
      gain = costGain(terms, next);
      gained += gain;
      terms = next;
      // Only rounding can move centres for no gain, and it could do so for ever.
      converged = gain <= 0;
      converged ||= await STOP_RULES[stop](
        { dims: space.dims, before, after: current.centers, weight, gain, cost },
        tol,
      );
    }
    steps.push({ gain, ms: performance.now() - clock });
    clock = performance.now();
    options.onIteration?.({
      centers: current.centers,
      steps: [...steps],
      converged,
      weight,
      measured,
      gained,
    });
  }

  const last = await withoutTwins(space, await measure(space, current.centers));
  const costs = new Float64Array(steps.length).fill(last.cost);
  for (let i = steps.length - 1; i > 0; i--) costs[i - 1] = costs[i] + steps[i].gain;
  return { ...last, converged, steps: steps.map(({ ms }, i) => ({ cost: costs[i], ms })) };
}
