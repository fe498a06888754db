// The master's side of a job. fit-job.ts is that of its process.
//
// A job that was running when its master was lost may be what ended it. Nothing can say so afterwards, so a job that
// loses a second one goes into quarantine, where no other starts beside it. Only a loss while it has a master to itself
// counts against it.
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import type { Peer } from '@pfkmeans/shared/calls/peer';
import type { Claim, Grant } from '@pfkmeans/shared/processes/memory-budget';
import { labelsOf } from '@pfkmeans/shared/stores/slots';
import { inMb } from '@pfkmeans/shared/system/memory';
import { isFinished, type JobChanges, type JobRecord, type Lease } from '../jobs/catalog.js';
import type { CheckpointAccess } from '../jobs/checkpoints.js';
import { bytesToKeep, LIGHT_BYTES } from '../jobs/job-size.js';
import { ANY_ATTEMPT } from '../jobs/runs.js';
import { profileKey } from '../jobs/service.js';
import { labelBytesOf } from '../jobs/stored-labels.js';
import { Attempt } from './attempt.js';
import type { Master } from './children.js';
import type { JobOrder } from './fit-job.js';
import type { JobOperations } from './operations.js';
import { remote, remoteLog, remoteStorage } from './remote.js';

const MOST_DEATHS = 3;
/** A run that stores a checkpoint after so long has got further without harm, and its losses are forgotten. */
const QUARANTINE_MS = 10_000;

/** One loss seldom has to do with a job, so all go on at once. The first quarantine does not wait for running jobs to end. */
const quarantineAfter = (lostRuns: number): Claim['quarantine'] =>
  lostRuns < 2 ? undefined : lostRuns === 2 ? 'plain' : 'strict';

class JobAttempt extends Attempt<JobRecord, JobChanges> {
  /** The runs before this one that ended with their master. */
  #lostRuns = this.record.runs ?? 0;
  /** Whether an earlier attempt or process may have stored checkpoints. */
  #resumes = this.lease.attempt > 1;
  /** The batches that this attempt has stored, and the last write of one. */
  #labelBatches = 0;
  #labelsWritten: Promise<unknown> = Promise.resolve();

  /** `diedAlone` says that the last master was lost while it ran this job and no other. */
  async fit(diedAlone: boolean): Promise<JobChanges> {
    const { lane, needBytes, deaths: before = 0 } = this.record;
    const { attempt } = this.lease;
    const deaths = before + Number(diedAlone);
    if (deaths >= MOST_DEATHS) {
      const need = needBytes ? `, of which this job was expected to take ${inMb(needBytes)}` : '';
      throw new PfkError(
        'task_failed',
        `A master was lost ${deaths} times while it ran this job and no other, so the job may be the cause. The usual one is a container or machine with too little memory for the master's --memory-mb${need}.`,
      );
    }
    // Stored with the fence and never again, so that the word of an earlier master that is still there comes after it.
    if (diedAlone) await this.write({ state: 'queued', attempt, alone: false, deaths });
    const quarantine = () => quarantineAfter(this.#lostRuns);
    return this.run({
      bytes: needBytes ?? (lane === 'small' ? LIGHT_BYTES : this.service.children.jobBudget.bytes / 2),
      remedy: 'Use fewer clusters or columns, or raise',
      claim: (bytes) => ({ light: lane === 'small' && bytes <= LIGHT_BYTES, quarantine: quarantine() }),
      onWait: (forQuarantine) =>
        void this.write({ state: 'queued', attempt, held: !forQuarantine }).catch(() => {}),
      // It counts as lost until it has ended in good order.
      starting: ({ alone }) => ({
        held: false,
        runs: this.#lostRuns + 1,
        alone: alone && Boolean(quarantine()),
      }),
      run: (peer, handBack, grant) => this.#fitIn(peer, handBack, grant),
      stopped: () => this.write({ runs: this.#lostRuns, alone: false }),
    });
  }

  /** Removes the labels that this attempt stored, unless the job has a use for them. */
  async dropUnusedLabels(): Promise<void> {
    if (this.#labelBatches === 0) return;
    await this.#labelsWritten;
    const { id, store } = this.record;
    const state = (await this.service.jobs.get(id))?.state;
    if (state && state !== 'failed' && state !== 'cancelled') return;
    await this.service.garbage.discard({ ...labelsOf(id, store), count: this.#labelBatches });
  }

  async #fitIn(peer: Peer<JobOperations>, handBack: AbortSignal, grant: Grant): Promise<JobChanges> {
    const { service, log, record: job } = this;
    const { profiles, owners } = service.recent;
    const key = profileKey(job.datasetId, job.briefOptions);
    log.info(
      quarantineAfter(this.#lostRuns)
        ? 'Started a job that has lost masters. No other starts beside it for now.'
        : 'Started a job.',
    );
    // Each process sends all batches, from the first.
    let [batches, labelBytes] = [0, 0];
    const order: JobOrder = {
      id: job.id,
      datasetId: job.datasetId,
      attempt: this.lease.attempt,
      storage: remoteStorage(service),
      reach: service.workers.reach,
      keptBytes: bytesToKeep(job.needBytes ?? 0, service.children.jobBudget.bytes),
      checkpoints: this.#checkpoints(grant),
      known: { profile: profiles.get(key), owners: owners.get(job.datasetId) },
      handBack,
      report: async (progress) => {
        this.unreported = { progress };
      },
      putLabels: remote((batch) => {
        labelBytes += labelBytesOf(batch);
        return this.#putLabels(batches++, batch);
      }),
      log: remoteLog(log),
    };
    this.#resumes = true;
    const { changes, known } = await peer.call('fit', order, this.fenced);
    profiles.set(key, known.profile);
    owners.set(job.datasetId, known.owners);
    return { ...changes, state: 'succeeded', bytes: changes.documentBytes + labelBytes };
  }

  #checkpoints(grant: Grant): CheckpointAccess | undefined {
    if (!this.service.checkpoints) return undefined;
    const { store, everyMs } = this.service.checkpoints;
    const { id, attempt } = this.lease;
    const harmlessFrom = performance.now() + QUARANTINE_MS;
    return {
      everyMs,
      load: this.#resumes ? remote(() => store.load(id)) : undefined,
      save: remote(async (states) => {
        const stored = await store.save(id, attempt, states);
        if (stored && this.#lostRuns > 0 && performance.now() >= harmlessFrom) void this.#forgetLosses(grant);
        return stored;
      }),
    };
  }

  /** Others start beside the job only once its record no longer says that it is alone. */
  async #forgetLosses(grant: Grant): Promise<void> {
    this.#lostRuns = 0;
    await this.write({ runs: 1, alone: false, deaths: 0 }).catch(() => {});
    grant.endQuarantine();
  }

  async #putLabels(index: number, batch: LabelBatch): Promise<void> {
    // Counted before it is stored, so that deleting the job finds it whatever happens next.
    this.#labelBatches = Math.max(this.#labelBatches, index + 1);
    await this.write({ labelBatches: this.#labelBatches });
    this.fenced.throwIfAborted();
    const written = this.service.labels.put(this.record, index, batch);
    this.#labelsWritten = written.catch(() => {});
    await written;
  }
}

/** Resolves when nothing is left for this attempt to do, and rejects when the job needs another. */
export async function runJob(service: Master, lease: Lease): Promise<void> {
  const job = await service.jobs.get(lease.id);
  if (!job || isFinished(job.state)) return;
  const attempt = new JobAttempt(service, service.jobs, { ...job, alone: false }, lease);
  const recorded = await attempt.fit(job.alone === true).then(
    (outcome) => attempt.end(outcome),
    (error) => attempt.fail(error),
  );
  // It was taken over. This master counted as lost, but is still here, so the job has not ended it.
  if (!recorded && attempt.record.alone) await service.jobs.update(job, ANY_ATTEMPT, { deaths: 0 });
  if (attempt.record.state !== 'succeeded') await attempt.dropUnusedLabels();
}
