import type { Clustering } from '../kmeans/assign.js';
import { Convergence, type ConvergenceState, type Stop } from '../kmeans/convergence.js';
import { lloyd } from '../kmeans/lloyd.js';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';

/** The checkpoint: all that is needed to go on after an iteration. */
interface LloydState extends Omit<ConvergenceState, 'gains'> {
  centers: Float64Array;
  steps: { gain: number; ms: number }[];
}

export interface LloydRun extends Clustering {
  converged: boolean;
  /** The cost after each iteration, and the time that it took. */
  steps: { cost: number; ms: number }[];
}

function stateOf({ centers: _centers, steps, ...rest }: LloydState): ConvergenceState {
  return { ...rest, gains: steps.map(({ gain }) => gain) };
}

/** Lloyd's algorithm under the job's options. Each iteration is timed, reported, and saved under `name`. */
export async function resumableLloyd(
  context: Context,
  space: Space,
  start: Float64Array,
  name: string,
): Promise<LloydRun> {
  const { saved, save } = context.checkpoint<LloydState>(name);
  const convergence = new Convergence(space, context.options, saved && stateOf(saved));
  const { maxIter, state } = convergence;
  const times = saved?.steps.map(({ ms }) => ms) ?? [];
  let clock = performance.now();

  const stop: Stop = {
    maxIter,
    reached: () => convergence.reached(),
    async observe(before, after) {
      await convergence.observe(before, after);
      times.push(performance.now() - clock);
      clock = performance.now();
      const { gains, ...rest } = state;
      save({ ...rest, centers: after.centers, steps: gains.map((gain, i) => ({ gain, ms: times[i] })) });
      context.progress({ phase: 'lloyd', done: gains.length, total: maxIter });
    },
  };
  const last = await lloyd(space, saved?.centers ?? start, stop);

  const costs = new Float64Array(times.length).fill(last.cost);
  for (let i = costs.length - 1; i > 0; i--) costs[i - 1] = costs[i] + state.gains[i];
  return { ...last, converged: state.converged, steps: times.map((ms, i) => ({ cost: costs[i], ms })) };
}
