import type { LocalEngine } from '@pfkmeans/shared/local';
import type { FitOptions } from '@pfkmeans/shared/options';
import type { FitResult, LabelBatch, PfkSummary, Progress } from '@pfkmeans/shared/result';
import type { Dataset } from '@pfkmeans/shared/table';
import type { Executor } from '@pfkmeans/shared/tasks';
import { kmeansParallel } from '../algorithms/init/kmeans-parallel.js';
import { largestFirst } from '../algorithms/largest-first.js';
import { lloyd } from '../algorithms/lloyd.js';
import { pfkStart } from '../algorithms/pfk.js';
import { Context } from './context.js';
import { labelsOf } from './labels.js';
import { planFit } from './plan.js';
import { prepare } from './prepare.js';
import type { Space } from './space.js';
import { toDataUnits, toSpace } from './units.js';
import { makeSpans } from './view.js';

const DEFAULT_MAX_K = 1000;

export interface FitControl {
  jobId: string;
  executor: Executor;
  local: LocalEngine;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

export interface Fit {
  result: FitResult;
  /** Runs tasks, so the job must not have been released yet. */
  labels(): AsyncIterable<LabelBatch>;
}

async function start(
  context: Context,
  space: Space,
  k?: number,
): Promise<{ centers: Float64Array; pfk?: PfkSummary }> {
  if (k !== undefined) {
    let clock = performance.now();
    const onRound = (cost: number): void => {
      context.history.push({ phase: 'init', cost, ms: performance.now() - clock });
      context.progress({ phase: 'init', done: context.history.length });
      clock = performance.now();
    };
    return { centers: await kmeansParallel(context, space, { k, purpose: 'init', onRound }) };
  }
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
  return { centers, pfk: summary };
}

/** Clusters a stored data set. */
export async function fitDataset(dataset: Dataset, options: FitOptions, control: FitControl): Promise<Fit> {
  const { jobId, executor, local, signal, onProgress } = control;
  const began = performance.now();
  const plan = planFit(dataset, options);
  const context = new Context(options, local, signal, onProgress);
  context.progress({ phase: 'prepare', done: 0 });
  const spans = makeSpans(dataset.partitionRows, options.partitions);
  const { view, space } = await prepare(context, dataset, plan, { executor, jobId, spans, signal });
  const loaded = await space.run('load', {});
  const prepared = performance.now();

  const { centers, pfk } = plan.centers
    ? { centers: toSpace(plan.centers, view) }
    : await start(context, space, plan.k);
  const started = performance.now();

  const onIteration = (done: number): void =>
    context.progress({ phase: 'lloyd', done, total: options.maxIter });
  const run = await lloyd(space, centers, { ...options, onIteration });
  const final = plan.centers ? run : await largestFirst(space, run);
  const finished = performance.now();

  const k = final.counts.length;
  if (plan.k !== undefined && k < plan.k) {
    context.warn(
      `${plan.k} clusters were asked for, but there ${k === 1 ? 'is only 1 distinct row' : `are only ${k} distinct rows`}.`,
    );
  }
  const result: FitResult = {
    k,
    rows: space.rows,
    skippedRows: dataset.rows - space.rows,
    columns: plan.names,
    ignoredColumns: plan.ignored,
    centers: toDataUnits(final.centers, view),
    sizes: [...final.counts],
    cost: final.cost,
    distanceSum: final.distanceSum,
    iterations: run.steps.length,
    converged: run.converged,
    ...(pfk && { pfk }),
    history: [...context.history, ...run.steps.map((step) => ({ phase: 'lloyd' as const, ...step }))],
    timings: {
      readMs: 0,
      prepareMs: prepared - began,
      initMs: started - prepared,
      lloydMs: finished - started,
      evaluateMs: 0,
      totalMs: finished - began,
    },
    kernel: loaded.kernels.join('+'),
    warnings: [...dataset.warnings, ...plan.warnings, ...loaded.warnings, ...context.warnings],
  };
  return { result, labels: () => labelsOf(space, final.centers) };
}
