import { squaredDistance } from '@pfkmeans/shared/numeric/rows';

/** One Lloyd iteration, as a stopping rule sees it. */
export interface Step {
  dims: number;
  before: Float64Array;
  after: Float64Array;
  /** The weight of all rows. */
  weight: number;
  /** How much the cost fell. */
  gain: number;
  /** The cost after the step. It may take a pass over the rows. */
  cost(): Promise<number>;
}

/** Says whether to stop. Without `tol` it uses a default that does not depend on the data's units. */
export type StopRule = (step: Step, tol?: number) => Promise<boolean>;

/** Of the root mean square distance from a row to its centre. */
const DEFAULT_SHIFT = 1e-3;
const DEFAULT_GAIN = 1e-6;

export const STOP_RULES = {
  async shift({ dims, before, after, weight, cost }, tol) {
    if (tol === 0) return false;
    let square = 0;
    for (let center = 0; center < after.length / dims; center++) {
      square = Math.max(square, squaredDistance(before, center, after, center, dims));
    }
    return Math.sqrt(square) <= (tol ?? DEFAULT_SHIFT * Math.sqrt((await cost()) / weight));
  },
  async cost({ gain, cost }, tol = DEFAULT_GAIN) {
    return tol > 0 && gain < tol * ((await cost()) + gain);
  },
} satisfies Record<string, StopRule>;
