import type { Clusters } from '../grouping/clusters.js';
import { largestFirst, oneCellEach } from '../grouping/clusters.js';
import { type Clustering, measure } from '../kmeans/assign.js';
import { asCenters } from '../kmeans/cluster-sums.js';
import type { ConvergenceState, Stop } from '../kmeans/convergence.js';
import { Convergence } from '../kmeans/convergence.js';
import { lloyd } from '../kmeans/lloyd.js';
import { DEFAULT_MAX_K, pfkStart } from '../kmeans/pfk.js';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import type { Choice } from './choose-space.js';
import { onOneWorker, stepOnRows } from './on-one-worker.js';
import type { Start } from './start-for-k.js';
import { startCount, startForK } from './start-for-k.js';

/** The checkpoint: all that is needed to go on after an iteration. */
interface LloydState extends Omit<ConvergenceState, 'gains'> {
  centers: Float64Array;
  steps: { gain: number; ms: number }[];
}

interface LloydRun extends Clustering {
  converged: boolean;
  /** The cost after each iteration, and the time that it took. */
  steps: { cost: number; ms: number }[];
}

function stateOf({ centers: _centers, steps, ...rest }: LloydState): ConvergenceState {
  return { ...rest, gains: steps.map(({ gain }) => gain) };
}

/** Lloyd's algorithm, as `iterations` makes it, under the job's options. Each is timed, reported, and saved under `name`. */
export async function resumable<Last extends Clustering>(
  context: Context,
  space: Space,
  start: Float64Array,
  name: string,
  iterations: (start: Float64Array, stop: Stop) => Promise<Last>,
): Promise<Last & LloydRun> {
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
  const last = await iterations(saved?.centers ?? start, stop);

  const costs = new Float64Array(times.length).fill(last.cost);
  for (let i = costs.length - 1; i > 0; i--) costs[i - 1] = costs[i] + state.gains[i];
  return { ...last, converged: state.converged, steps: times.map((ms, i) => ({ cost: costs[i], ms })) };
}

export interface Found extends Omit<Start, 'centers'> {
  run: Pick<LloydRun, 'converged' | 'steps'>;
  /** The run's clusters, in their final order. */
  final: Clusters;
  lloydMs: number;
}

async function startByPfk(context: Context, space: Space): Promise<Start> {
  const { centers, summary, uncovered } = await pfkStart(
    context,
    space,
    context.options.maxK ?? DEFAULT_MAX_K,
  );
  if (uncovered > 0) {
    context.warn(
      `Pfk-means was stopped at the limit of ${summary.k} clusters, with ${uncovered} rows still far from every seed.`,
    );
  }
  return { centers, history: [], pfk: summary };
}

function startsOf(context: Context, space: Space, { k, centers }: Partial<Choice>): (() => Promise<Start>)[] {
  if (centers) return [async () => ({ centers: asCenters(space, centers.slice()), history: [] })];
  if (k === undefined) return [() => startByPfk(context, space)];
  return Array.from(
    { length: startCount(context.options, space, k) },
    (_, run) => () => startForK(context, space, k, run),
  );
}

/** Runs Lloyd's algorithm on all rows from each start that the options ask for, and keeps the lowest cost. */
async function bestRun(
  context: Context,
  space: Space,
  choice: Partial<Choice>,
  given?: Float64Array,
): Promise<Found> {
  const runs: { start: Start; run: LloydRun }[] = [];
  let lloydMs = 0;
  const timed = async <T>(work: () => Promise<T>): Promise<T> => {
    const began = performance.now();
    const result = await work();
    lloydMs += performance.now() - began;
    return result;
  };
  const starts = given ? [async () => ({ centers: given, history: [] })] : startsOf(context, space, choice);
  for (const [index, makeStart] of starts.entries()) {
    const start = await makeStart();
    const run = await timed(() =>
      resumable(context, space, start.centers, `lloyd/${index}`, (from, stop) => lloyd(space, from, stop)),
    );
    if (runs.length === 0 || run.cost < runs[0].run.cost) runs[0] = { start, run };
  }
  const [{ start, run }] = runs;
  const final = oneCellEach(given ? run : await timed(() => largestFirst(space, run)));
  const history = [...start.history, ...run.steps.map((step) => ({ phase: 'lloyd' as const, ...step }))];
  return { run, final, history, pfk: start.pfk ?? choice.pfk, lloydMs };
}

/** The sums are left out: the workers find them again as they take up the centres, which they must do anyway. */
export const FIND_CENTERS = stepOnRows('find-centers', async (context, space, k) => {
  const { run, final, ...rest } = await bestRun(context, space, { k });
  return { ...rest, run: { converged: run.converged, steps: run.steps }, centers: final.centers };
});

export async function findCenters(
  context: Context,
  space: Space,
  choice: Partial<Choice>,
  given?: Float64Array,
): Promise<Found> {
  const k = given || choice.centers ? undefined : choice.k;
  const found = k === undefined ? undefined : await onOneWorker(context, space, FIND_CENTERS, k);
  if (!found) return bestRun(context, space, choice, given);
  const { centers, ...rest } = found;
  return { ...rest, pfk: choice.pfk, final: oneCellEach(await measure(space, centers)) };
}
