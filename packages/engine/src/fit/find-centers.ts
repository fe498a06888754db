import type { HistoryEntry, PfkSummary } from '@pfkmeans/shared/api/result';
import type { Clustering } from '../algorithms/assign.js';
import { asCenters } from '../algorithms/cluster-sums.js';
import { drawSample, mergeCopies } from '../algorithms/draw-sample.js';
import { INITS } from '../algorithms/init/inits.js';
import { largestFirst } from '../algorithms/largest-first.js';
import { pfkStart } from '../algorithms/pfk.js';
import { refine } from '../algorithms/refine.js';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { type Choice, DEFAULT_MAX_K } from './choose-space.js';
import { type LloydRun, resumableLloyd } from './resumable-lloyd.js';

/** The sample that centres are refined on. */
const SAMPLE = { rows: 40_000, rowsPerCenter: 100, cells: 2 ** 23 };

/** Where Lloyd's algorithm begins on all rows, and how that was found. */
interface Start {
  centers: Float64Array;
  history: HistoryEntry[];
  pfk?: PfkSummary;
}

export interface Found extends Omit<Start, 'centers'> {
  run: LloydRun;
  /** The run's clusters, in their final order. */
  final: Clustering;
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

/** Adds entries to a history, each timed from the one before. */
function recorder(history: HistoryEntry[], phase: HistoryEntry['phase']): (cost: number) => void {
  let clock = performance.now();
  return (cost) => {
    history.push({ phase, cost, ms: performance.now() - clock });
    clock = performance.now();
  };
}

async function seeded(context: Context, space: Space, k: number, run: number): Promise<Start> {
  const history: HistoryEntry[] = [];
  const record = recorder(history, 'init');
  const onRound = (cost: number): void => {
    record(cost);
    context.progress({ phase: 'init', done: history.length });
  };
  return {
    centers: await INITS[context.options.init](context, space, { k, purpose: `init/${run}`, onRound }),
    history,
  };
}

async function refined(context: Context, space: Space, start: Start, run: number): Promise<Start> {
  const rough = start.centers;
  const history = [...start.history];
  const record = recorder(history, 'refine');
  const k = rough.length / space.dims;
  const size = Math.max(
    10 * k,
    Math.min(Math.max(SAMPLE.rows, SAMPLE.rowsPerCenter * k), SAMPLE.cells / space.dims),
  );
  const sample = await drawSample(context, space, {
    size,
    centers: rough,
    byDistance: 0.5,
    byCluster: 0.25,
    purpose: `sample/${run}`,
  });
  const centers = await context.onPoints(space, mergeCopies(sample), (few) =>
    refine(context, few, rough, `refine/${run}`, record),
  );
  // The sample may lack distinct rows that the data has.
  return { centers: centers.length === rough.length ? centers : rough, history };
}

async function startForK(context: Context, space: Space, k: number, run: number): Promise<Start> {
  const start = await context.once(`init/${run}`, () => seeded(context, space, k, run));
  if (!context.options.refine || k === 1) return start;
  return context.once(`refine/${run}`, () => refined(context, space, start, run));
}

function startsOf(context: Context, space: Space, { k, centers }: Choice): (() => Promise<Start>)[] {
  if (centers) return [async () => ({ centers: asCenters(space, centers.slice()), history: [] })];
  if (k === undefined) return [() => startByPfk(context, space)];
  return Array.from({ length: context.options.runs }, (_, run) => () => startForK(context, space, k, run));
}

/** Runs Lloyd's algorithm on all rows from each start that the options ask for, and keeps the lowest cost. */
export async function findCenters(
  context: Context,
  space: Space,
  choice: Choice,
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
    const run = await timed(() => resumableLloyd(context, space, start.centers, `lloyd/${index}`));
    if (runs.length === 0 || run.cost < runs[0].run.cost) runs[0] = { start, run };
  }
  const [{ start, run }] = runs;
  const final = given ? run : await timed(() => largestFirst(space, run));
  const history = [...start.history, ...run.steps.map((step) => ({ phase: 'lloyd' as const, ...step }))];
  return { run, final, history, pfk: start.pfk ?? choice.pfk, lloydMs };
}
