import { modelIn } from '@pfkmeans/shared/api/from-model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { FitResult, LabelBatch, Progress } from '@pfkmeans/shared/api/result';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { StepExecutor } from '@pfkmeans/shared/tasks/steps';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import { judgeFit } from '../details/details.js';
import { measuresOf } from '../encoders/encoders.js';
import { evaluate } from '../explain/evaluate.js';
import { seenBy, storeModel } from '../model/stored-form.js';
import { readerWarnings } from '../plan/check-cells.js';
import { unusedOptions } from '../plan/unused-options.js';
import { openPrepared, openRaw } from '../preparation/prepare.js';
import { describePreparation, toSpace } from '../preparation/units.js';
import type { ReportParts } from '../report/gather.js';
import { ignoredColumns } from '../schema/schema.js';
import type { Checkpoints } from '../space/checkpoints.js';
import { Context } from '../space/context.js';
import { labelsOf } from '../space/labels.js';
import { makeSpans } from '../space/view.js';
import { fitAlternatives } from './alternatives.js';
import { shapeOf } from './choose-shape.js';
import { anew, type Method, type Outcome } from './method.js';
import { outdatesOlderStates } from './older-states.js';
import { sizeSummary } from './within-sizes.js';

export interface FitControl {
  jobId: string;
  executor: Executor;
  local: LocalEngine;
  /** Without it, steps run in this process. */
  steps?: StepExecutor;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  checkpoints?: Checkpoints;
}

export interface Fit extends Outcome {
  /** These two run tasks as well. */
  labels(): AsyncIterable<LabelBatch>;
  /** A profile that is already known, for the same label, spares a pass over all columns. */
  reportParts(profile?: Profile): Promise<ReportParts>;
}

async function methodFor(stored: Dataset, options: FitOptions): Promise<Method> {
  const model = modelIn(options);
  return model ? (await import('./refit.js')).fromModel(stored, options, model) : anew(stored, options);
}

/** Clusters a stored data set. */
export async function fitDataset(stored: Dataset, wanted: FitOptions, control: FitControl): Promise<Fit> {
  const { jobId, local, signal, onProgress } = control;
  const began = performance.now();
  const method = await methodFor(stored, wanted);
  const { dataset, options } = method;
  const workers = control.steps && { executor: control.steps, jobId };
  const context = new Context(options, local, signal, onProgress, control.checkpoints, workers);
  const executor = context.yielding(control.executor);
  context.progress({ phase: 'prepare', done: 0 });
  const spans = makeSpans(dataset.partitionRows, options.partitions);
  const placement = { executor, jobId, spans, signal };
  const plan = await method.plan(context, placement);
  const raw = await openRaw(context, dataset, plan, placement);
  if (outdatesOlderStates(options, plan, raw.space)) context.keepStatesUnder('2');
  const opened = performance.now();
  const choice = await method.chooseSpace(context, plan, placement, raw);
  const { transform, kSearch: found } = choice;
  const alternativesTo = await fitAlternatives(context, dataset, plan, placement, raw, choice);
  const searchMs = found ? performance.now() - opened : 0;
  const { view, space } = await openPrepared(context, plan, placement, raw, transform);
  const ofPreparing = context.warnings.splice(0);
  const loaded = await space.run('load', {});
  const prepared = performance.now();

  const given = plan.centers && toSpace(plan.centers, view);
  const { final, run, pfk, history, lloydMs } = await method.findCenters(context, space, choice, given);
  const alternatives = await alternativesTo(space, final.rule);
  const kSearch = found && alternatives.length > 0 ? { ...found, alternatives } : found;
  const shape = await shapeOf(space, choice, final);
  const finished = performance.now();
  const subject = { table: dataset, space, view, raw: raw.space, plan, features: raw.features, final };
  const described = await evaluate(context, subject);
  const { evaluation, measures, centers, prepared: columns, fenced, warnings: ofEvaluating } = described;
  const { standard, oddestRows } = await judgeFit(context, subject, { centers, evaluation });
  const evaluated = performance.now();

  const k = final.counts.length;
  const starts = choice.k !== undefined && !choice.centers && !choice.joined && !given;
  const asked = plan.k ?? (kSearch && options.minK) ?? 1;
  if (k < asked) {
    context.warn(
      `${asked} clusters were asked for, but there ${k === 1 ? 'is only 1 distinct row' : `are only ${k} distinct rows`}.`,
    );
  }
  const result: FitResult = {
    k,
    rows: space.rows,
    skippedRows: dataset.rows - space.rows,
    columns: measuresOf(plan.blocks).map(({ name }) => name),
    measures,
    ignoredColumns: ignoredColumns(dataset, plan),
    preparation: describePreparation(options.scale, plan.blocks, raw.space, transform),
    centers,
    sizes: [...final.counts],
    ...(await sizeSummary(context, space, final)),
    cost: final.cost,
    distanceSum: space.cosine ? final.cost / 2 : final.distanceSum,
    iterations: run.steps.length,
    converged: run.converged,
    ...(pfk && { pfk }),
    ...(kSearch && { kSearch }),
    ...(shape && { shape }),
    evaluation,
    oddestRows,
    history,
    timings: {
      readMs: 0,
      prepareMs: prepared - began - searchMs,
      initMs: finished - prepared - lloydMs + searchMs,
      lloydMs,
      evaluateMs: evaluated - finished,
      totalMs: evaluated - began,
    },
    kernel: loaded.kernels.join('+'),
    ...(dataset.files && { files: dataset.files }),
    warnings: [
      ...readerWarnings(dataset, plan),
      ...plan.warnings,
      ...unusedOptions(options, { onCluster: workers !== undefined, starts }),
      ...loaded.warnings,
      ...ofPreparing,
      ...ofEvaluating,
      ...context.warnings,
    ],
  };
  const own: Outcome = {
    result,
    async model() {
      const { baselineOf } = await import('../drift/baseline.js');
      return {
        ...storeModel(subject, options, centers, columns),
        descriptions: evaluation.clusters.map(({ name = '' }) => name),
        seen: await seenBy(subject),
        norms: standard.norms,
        baseline: await baselineOf(context, subject),
      };
    },
  };
  const outcome = (await method.amend?.(own, subject)) ?? own;
  return {
    ...outcome,
    labels: () => labelsOf(space, final.rule, options.details ? JSON.stringify(standard) : undefined),
    async reportParts(profile) {
      const { gatherReport } = await import('../report/gather.js');
      return gatherReport(context, subject, outcome.result, { dataset, placement, profile, fenced });
    },
  };
}
