import type { FitOptions } from '@pfkmeans/shared/api/options';
import { squaredDistance } from '@pfkmeans/shared/numeric/rows';
import type { Space } from '../space/space.js';
import type { Assignment } from './assign.js';
import { measure } from './assign.js';
import { costGain, costTerms } from './cost-gain.js';
import { effortOf, worthwhileGain } from './effort.js';

/** One Lloyd iteration, as a stopping rule sees it. */
interface Iteration {
  dims: number;
  before: Float64Array;
  after: Float64Array;
  /** The weight of all rows. */
  weight: number;
  /** How much the cost fell. */
  gain: number;
  /** The share of the cost that pays for an iteration. */
  worthwhile: number;
  /** The cost after the step. It may take a pass over the rows. */
  cost(): Promise<number>;
}

/** Says whether to stop. Without `tol` it uses a default that does not depend on the data's units. */
type StopRule = (step: Iteration, tol?: number) => Promise<boolean>;

/** Of the root mean square distance from a row to its centre. */
const DEFAULT_SHIFT = 1e-3;
const DEFAULT_GAIN = 1e-6;

const shift: StopRule = async ({ dims, before, after, weight, cost }, tol) => {
  if (tol === 0) return false;
  let square = 0;
  for (let center = 0; center < after.length / dims; center++) {
    square = Math.max(square, squaredDistance(before, center, after, center, dims));
  }
  return Math.sqrt(square) <= (tol ?? DEFAULT_SHIFT * Math.sqrt((await cost()) / weight));
};

const cost: StopRule = async (step, tol = DEFAULT_GAIN) =>
  tol > 0 && step.gain < tol * ((await step.cost()) + step.gain);

const auto: StopRule = async (step, tol) =>
  (await cost(step, tol ?? step.worthwhile)) || shift(step, tol === 0 ? 0 : undefined);

const STOP_RULES = { auto, shift, cost };

/** What Lloyd's loop asks, to know when to end. */
export interface Stop {
  readonly maxIter: number;
  reached(): boolean;
  /** Told of each iteration. `after` is `before` itself when the centres stood still. */
  observe(before: Assignment, after: Assignment): Promise<void>;
}

export interface LloydLimits {
  maxIter: number;
  stop?: keyof typeof STOP_RULES;
  tol?: number;
  effort?: FitOptions['effort'];
  /** Where rows do not go to their nearest centres: the latest cost, and the plain passes that an iteration is worth. */
  priced?: { cost(): number; passes: number };
}

export interface ConvergenceState {
  /** How much each iteration lowered the cost. */
  gains: number[];
  converged: boolean;
  /** Of all rows; 0 before the first iteration. */
  weight: number;
  /** The cost when it was last measured, and how much it has fallen since. */
  measured: number;
  gained: number;
}

/** Subtracting gains from a measured cost loses precision as they near it. From this share on it is measured anew. */
const REMEASURE_AT = 0.99;

/** Follows one run of Lloyd's algorithm, and ends it by a stopping rule or the limit on iterations. */
export class Convergence implements Stop {
  readonly maxIter: number;
  #terms: Float64Array | undefined;

  constructor(
    private readonly space: Space,
    private readonly limits: LloydLimits,
    readonly state: ConvergenceState = { gains: [], converged: false, weight: 0, measured: 0, gained: 0 },
  ) {
    this.maxIter = limits.maxIter;
  }

  reached(): boolean {
    return this.state.converged || this.state.gains.length >= this.maxIter;
  }

  async observe(before: Assignment, after: Assignment): Promise<void> {
    const { state, limits } = this;
    state.weight ||= before.weights.reduce((sum, own) => sum + own);
    const gain = after === before ? 0 : this.#gain(before, after);
    state.gains.push(gain);
    state.gained += gain;
    const { rows, dims } = this.space;
    const step = {
      dims,
      before: before.centers,
      after: after.centers,
      weight: state.weight,
      gain,
      worthwhile: worthwhileGain(
        effortOf(limits),
        'lloyd',
        { dims, rows: rows * (limits.priced?.passes ?? 1) },
        after.counts.length,
      ),
      cost: async () => limits.priced?.cost() ?? this.#cost(after.centers),
    };
    // Only rounding can move centres for no gain, and it could do so for ever.
    state.converged = gain <= 0 || (await STOP_RULES[limits.stop ?? 'shift'](step, limits.tol));
  }

  #gain(before: Assignment, after: Assignment): number {
    const earlier = this.#terms ?? costTerms(before.centers, before.sums);
    this.#terms = costTerms(after.centers, after.sums);
    return costGain(earlier, this.#terms);
  }

  async #cost(centers: Float64Array): Promise<number> {
    const { state } = this;
    if (state.gained >= state.measured * REMEASURE_AT) {
      state.measured = (await measure(this.space, centers)).cost;
      state.gained = 0;
    }
    return state.measured - state.gained;
  }
}
