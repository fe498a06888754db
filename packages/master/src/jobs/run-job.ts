import { fitDataset } from '@pfkmeans/engine/fit/fit';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Progress } from '@pfkmeans/shared/api/result';
import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import type { JobChanges, JobRecord, Lease } from './catalog.js';
import { findDataset } from './datasets.js';
import { RunCheckpoints } from './run-checkpoints.js';
import type { Service } from './service.js';
import { packReport } from './stored-report.js';

export interface Engines {
  executor: Executor;
  local: LocalEngine;
}

/** How often a run stores its progress, and so how soon it learns that it has been cancelled. */
const REPORT_MS = 100;
/** There is a limit because the job may be what kills its masters. */
const MAX_RUNS = 25;

/** One attempt at a job. Every write to the record goes through the fence, and a refusal ends the run. */
class JobRun {
  readonly #service: Service;
  readonly #job: JobRecord;
  readonly #attempt: number;
  readonly #stop = new AbortController();
  #unreported?: Progress;
  #reporting = false;
  #labelBatches = 0;

  constructor(service: Service, job: JobRecord, attempt: number) {
    this.#service = service;
    this.#job = job;
    this.#attempt = attempt;
  }

  /** Whether the job has been cancelled, or taken over by a later attempt. */
  get fenced(): boolean {
    return this.#stop.signal.aborted;
  }

  async write(changes: JobChanges): Promise<boolean> {
    const accepted = await this.#service.catalog.updateJob(this.#job, this.#attempt, changes);
    if (!accepted) this.#stop.abort(new PfkError('cancelled', 'The job was cancelled or taken over.'));
    return accepted;
  }

  /** Clusters the data set and stores the labels. The report is stored with the outcome, in one step. */
  async fit(
    { executor, local }: Engines,
    leaseSignal: AbortSignal,
    checkpoints?: RunCheckpoints,
  ): Promise<JobChanges> {
    const { id, datasetId, options } = this.#job;
    if ((this.#job.runs ?? 0) >= MAX_RUNS) {
      throw new PfkError('task_failed', `The job was interrupted ${MAX_RUNS} times. See the masters' logs.`);
    }
    // Workers keep attempts apart, since an earlier one may still be sending tasks.
    const jobId = `${id}.${this.#attempt}`;
    const signal = AbortSignal.any([this.#stop.signal, leaseSignal]);
    const onProgress = (progress: Progress) => {
      this.#unreported = progress;
    };
    const reporter = setInterval(() => void this.#report(), REPORT_MS);
    try {
      await checkpoints?.open();
      // Listing the workers brings in those that were started just before the job.
      const [dataset] = await Promise.all([
        findDataset(this.#service, datasetId),
        this.#service.workers.list(),
      ]);
      const fit = await fitDataset(dataset, options, {
        jobId,
        executor,
        local,
        signal,
        onProgress,
        checkpoints,
      });
      const fitted = performance.now();
      onProgress({ phase: 'output', done: 0 });
      for await (const batch of fit.labels()) {
        // Counted before it is stored, so that deleting the job finds it whatever happens next.
        await this.write({ labelBatches: this.#labelBatches + 1 });
        signal.throwIfAborted();
        await this.#service.labels.put(id, this.#labelBatches++, batch);
      }
      const [model, report] = [fit.model(), await packReport(fit, dataset, options)];
      const { timings } = fit.result;
      timings.outputMs = performance.now() - fitted;
      timings.totalMs += timings.outputMs;
      const briefResult = { k: fit.result.k, cost: fit.result.cost };
      return {
        state: 'succeeded',
        result: fit.result,
        briefResult,
        bytes: 12 * dataset.rows + report.length + JSON.stringify([fit.result, model]).length,
        model,
        report,
        progress: this.#unreported,
      };
    } finally {
      clearInterval(reporter);
      executor.release(jobId);
      checkpoints?.close();
      // The job is being handed back, and the next master goes on from this very step.
      if (leaseSignal.aborted)
        await Promise.all([checkpoints?.write(), this.write({ runs: this.#job.runs ?? 0 })]);
    }
  }

  /** Removes the labels that this run stored, unless the job has a use for them. */
  async dropUnusedLabels(): Promise<void> {
    if (this.#labelBatches === 0) return;
    const state = (await this.#service.catalog.job(this.#job.id))?.state;
    if (state === 'running' || state === 'succeeded') return;
    await this.#service.labels.delete(this.#job.id, this.#labelBatches);
  }

  async #report(): Promise<void> {
    if (this.#reporting) return;
    const progress = this.#unreported;
    this.#unreported = undefined;
    this.#reporting = true;
    // Progress is not worth a job. Storage that stays broken shows when the outcome is written.
    await this.write({ progress }).catch(() => {});
    this.#reporting = false;
  }
}

/** Resolves when nothing is left for this attempt to do, and rejects when the job needs another. */
export async function runJob(service: Service, engines: Engines, lease: Lease): Promise<void> {
  const { jobId, attempt, signal } = lease;
  const log = service.log.child({ jobId, attempt });
  const job = await service.catalog.job(jobId);
  if (!job) return;
  const run = new JobRun(service, job, attempt);
  const startedAt = job.startedAt ?? new Date().toISOString();
  if (!(await run.write({ state: 'running', attempt, startedAt, runs: (job.runs ?? 0) + 1 }))) return;
  log.info('Started a job.');

  const checkpoints = service.checkpoints && new RunCheckpoints(service.checkpoints, lease, log);
  const outcome = await run.fit(engines, signal, checkpoints).catch((thrown: unknown): JobChanges => {
    signal.throwIfAborted();
    const error = refusalOf(thrown);
    // Storage that is away is no fault of the job.
    if (error instanceof PfkError && error.code === 'unavailable') throw error;
    if (error instanceof PfkError)
      return { state: 'failed', error: { code: error.code, message: error.message } };
    if (!run.fenced) log.error({ err: error }, 'A job met an unforeseen error.');
    const message = error instanceof Error ? error.message : String(error);
    return { state: 'failed', error: { code: 'internal', message } };
  });
  const recorded = await run.write({ ...outcome, finishedAt: new Date().toISOString() });
  if (recorded) log.info({ error: outcome.error }, `The job ${outcome.state}.`);
  else log.info('Stopped a job that was cancelled or taken over.');
  if (!recorded || outcome.error) await run.dropUnusedLabels();
}
