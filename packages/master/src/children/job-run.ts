import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch, Progress } from '@pfkmeans/shared/api/result';
import { labelsOf } from '@pfkmeans/shared/stores/slots';
import type { JobChanges, JobRecord } from '../jobs/catalog.js';
import { ANY_ATTEMPT } from '../jobs/jobs.js';
import type { Service } from '../jobs/service.js';

/** How often a run stores its progress, and so how soon it learns that it has been cancelled. */
const REPORT_MS = 100;

/** The writes of one attempt at a job. Each goes through the fence, and a refusal ends the run. */
export class JobRun {
  /** The latest, until it has been stored. */
  unreported?: Progress;
  labelBytes = 0;
  readonly #service: Service;
  readonly #job: JobRecord;
  readonly #attempt: number;
  readonly #stop = new AbortController();
  readonly #reporter = setInterval(() => void this.#report(), REPORT_MS);
  #reporting = false;
  #alone = false;
  #labelBatches = 0;
  #nextBatch = 0;
  #labelsWritten: Promise<unknown> = Promise.resolve();

  constructor(service: Service, job: JobRecord, attempt: number) {
    this.#service = service;
    this.#job = job;
    this.#attempt = attempt;
  }

  /** Aborts when the job has been cancelled, or taken over by a later attempt. */
  get fenced(): AbortSignal {
    return this.#stop.signal;
  }

  async write(changes: JobChanges): Promise<boolean> {
    const accepted = await this.#service.catalog.updateJob(this.#job, this.#attempt, changes);
    if (!accepted) this.#stop.abort(new PfkError('cancelled', 'The job was cancelled or taken over.'));
    else this.#alone = changes.alone ?? this.#alone;
    return accepted;
  }

  /** For a run that was taken over. Its master counted as lost, but is still here, so the job has not ended it. */
  async acquit(): Promise<void> {
    if (this.#alone) await this.#service.catalog.updateJob(this.#job, ANY_ATTEMPT, { deaths: 0 });
  }

  /** Each process sends all batches, from the first. */
  restartLabels(): void {
    [this.#nextBatch, this.labelBytes] = [0, 0];
  }

  async putLabels(batch: LabelBatch): Promise<void> {
    // Counted before it is stored, so that deleting the job finds it whatever happens next.
    const index = this.#nextBatch++;
    this.#labelBatches = Math.max(this.#labelBatches, index + 1);
    await this.write({ labelBatches: this.#labelBatches });
    this.fenced.throwIfAborted();
    this.labelBytes += batch.labels.byteLength + batch.distances.byteLength;
    const written = this.#service.labels.put(this.#job, index, batch);
    this.#labelsWritten = written.catch(() => {});
    await written;
  }

  /** Removes the labels that this run stored, unless the job has a use for them. */
  async dropUnusedLabels(): Promise<void> {
    if (this.#labelBatches === 0) return;
    await this.#labelsWritten;
    const state = (await this.#service.catalog.job(this.#job.id))?.state;
    if (state && state !== 'failed' && state !== 'cancelled') return;
    const pile = labelsOf(this.#job.id, this.#job.store);
    await this.#service.litter.discard({ ...pile, count: this.#labelBatches });
  }

  stopReporting(): void {
    clearInterval(this.#reporter);
  }

  async #report(): Promise<void> {
    if (this.#reporting) return;
    const progress = this.unreported;
    this.unreported = undefined;
    this.#reporting = true;
    // Progress is not worth a job. Storage that stays broken shows when the outcome is written.
    await this.write({ progress }).catch(() => {});
    this.#reporting = false;
  }
}
