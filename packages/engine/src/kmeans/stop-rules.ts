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
  /** The share of the cost that pays for an iteration. */
  worthwhile: number;
  /** The cost after the step. It may take a pass over the rows. */
  cost(): Promise<number>;
}

/** Says whether to stop. Without `tol` it uses a default that does not depend on the data's units. */
export type StopRule = (step: Step, tol?: number) => Promise<boolean>;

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

export const STOP_RULES = { auto, shift, cost };
