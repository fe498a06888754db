import { type Clusters, oneCellEach } from '../grouping/clusters.js';
import { asCenters } from '../kmeans/cluster-sums.js';
import { largestFirst } from '../kmeans/largest-first.js';
import { pfkStart } from '../kmeans/pfk.js';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { type Choice, DEFAULT_MAX_K } from './choose-space.js';
import { type LloydRun, resumableLloyd } from './resumable-lloyd.js';
import { type Start, startCount, startForK } from './start-for-k.js';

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
export async function findCenters(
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
    const run = await timed(() => resumableLloyd(context, space, start.centers, `lloyd/${index}`));
    if (runs.length === 0 || run.cost < runs[0].run.cost) runs[0] = { start, run };
  }
  const [{ start, run }] = runs;
  const final = oneCellEach(given ? run : await timed(() => largestFirst(space, run)));
  const history = [...start.history, ...run.steps.map((step) => ({ phase: 'lloyd' as const, ...step }))];
  return { run, final, history, pfk: start.pfk ?? choice.pfk, lloydMs };
}
