// The master's side of a job: it finds room, starts a process, and records how that ends.
import { PfkError } from '@pfkmeans/shared/api/errors';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import type { ChildPool } from '@pfkmeans/shared/processes/child-pool';
import type { Grant } from '@pfkmeans/shared/processes/memory-budget';
import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import { inMb } from '@pfkmeans/shared/system/memory';
import type { Logger } from 'pino';
import type { JobChanges, JobRecord, Lease } from '../jobs/catalog.js';
import { MEMORY } from '../jobs/job-size.js';
import { profileKey } from '../jobs/recent.js';
import type { CheckpointAccess } from '../jobs/run-checkpoints.js';
import type { Service } from '../jobs/service.js';
import { CLEARED, suspicionOf, TRIAL_MS } from '../jobs/suspicion.js';
import type { JobOrder } from './fit-job.js';
import { JobRun } from './job-run.js';
import { lendLog, lendStorage, lent } from './lend.js';
import type { JobOperations } from './operations.js';

/** A job that takes no more, and has little work, may pass larger ones. They leave this much for it. */
export const LIGHT_BYTES = 1.25 * MEMORY.process;
/** How often a job's process may be killed from outside, or crash, before the job fails. */
export const MOST_CRASHES = 3;

interface Attempt {
  service: Service;
  children: ChildPool<JobOperations>;
  job: JobRecord;
  lease: Lease;
  run: JobRun;
  log: Logger;
}

function checkpointsFor(
  { service, job, lease }: Attempt,
  resumes: boolean,
  onSaved: () => void,
): CheckpointAccess | undefined {
  if (!service.checkpoints) return undefined;
  const { store, everyMs } = service.checkpoints;
  return {
    everyMs,
    load: resumes ? lent(() => store.load(job.id)) : undefined,
    save: lent(async (states) => {
      const stored = await store.save(job.id, lease.attempt, states);
      if (stored) onSaved();
      return stored;
    }),
  };
}

async function fitInChild(
  attempt: Attempt,
  bytes: number,
  checkpoints?: CheckpointAccess,
): Promise<JobChanges> {
  const { service, children, job, lease, run, log } = attempt;
  const { profiles, owners } = service.recent;
  const key = profileKey(job.datasetId, job.briefOptions);
  // Listing the workers brings in those that were started just before the job.
  await service.workers.list();
  const order: JobOrder = {
    id: job.id,
    datasetId: job.datasetId,
    attempt: lease.attempt,
    storage: lendStorage(service),
    reach: service.workers.reach,
    checkpoints,
    known: { profile: profiles.get(key), owners: owners.get(job.datasetId) },
    handBack: lease.signal,
    async report(progress) {
      run.unreported = progress;
    },
    putLabels: lent((batch) => run.putLabels(batch)),
    log: lendLog(log),
  };
  run.restartLabels();
  const { changes, known } = await children.use(bytes, (peer) => peer.call('fit', order, run.fenced));
  profiles.set(key, known.profile);
  owners.set(job.datasetId, known.owners);
  return {
    ...changes,
    state: 'succeeded',
    bytes: changes.documentBytes + run.labelBytes,
    progress: run.unreported,
  };
}

/** Waits for room and runs the job. A process that dies is replaced, and the next goes on from the checkpoints. */
async function fit(attempt: Attempt): Promise<JobChanges> {
  const { service, job, lease, run, log } = attempt;
  const { budget } = service;
  const { deaths, ...suspicion } = suspicionOf(job);
  let { trial } = suspicion;
  // Stored with the fence and never again, so that an earlier master's `acquit` comes after it and stands.
  if (job.alone) await run.write({ state: 'queued', attempt: lease.attempt, alone: false, deaths });
  let runs = job.runs ?? 0;
  let bytes = job.needBytes ?? (job.lane === 'small' ? LIGHT_BYTES : budget.bytes / 2);
  let startedAt = job.startedAt;
  const unwanted = AbortSignal.any([run.fenced, lease.signal]);
  const onWait = (forTrial: boolean) =>
    void run.write({ state: 'queued', attempt: lease.attempt, held: !forTrial }).catch(() => {});

  for (let crashes = 0, resumes = lease.attempt > 1; ; resumes = true) {
    const light = job.lane === 'small' && bytes <= LIGHT_BYTES;
    const grant: Grant = await budget.claim({ bytes, light, trial }, unwanted, onWait);
    lease.admitted();
    const trialEnds = performance.now() + TRIAL_MS;
    const onSaved = () => {
      if (runs === 0 || performance.now() < trialEnds) return;
      [trial, runs] = [undefined, 0];
      run.write(CLEARED).then(grant.endTrial, grant.endTrial);
    };
    try {
      startedAt ??= new Date().toISOString();
      const alone = trial !== undefined && grant.alone;
      await run.write({
        state: 'running',
        attempt: lease.attempt,
        startedAt,
        held: false,
        runs: runs + 1,
        alone,
      });
      run.fenced.throwIfAborted();
      log.info(
        trial ? 'Started a job that has lost masters. No other starts beside it for now.' : 'Started a job.',
      );
      return await fitInChild(attempt, bytes, checkpointsFor(attempt, resumes, onSaved));
    } catch (error) {
      // However this run has ended, it has not taken its master along.
      if (!run.fenced.aborted) await run.write({ runs, alone: false }).catch(() => {});
      if (!(error instanceof ChildDied) || unwanted.aborted) throw error;
      if (error.bytes !== undefined && (error.bytes >= budget.bytes || bytes >= budget.bytes)) {
        throw new PfkError(
          'out_of_memory',
          `The job needs more than the ${inMb(budget.bytes)} of memory that a master has for jobs. Use fewer clusters or columns, or raise the master's --memory-mb.`,
        );
      }
      if (error.bytes === undefined && ++crashes === MOST_CRASHES) {
        throw new PfkError(
          'task_failed',
          `The job's process was lost ${crashes} times. The last one ${error.message}. The usual cause is a container or machine with too little memory for the master's --memory-mb.`,
        );
      }
      // It took more than was foreseen while others had their share, so it may yet fit by itself.
      if (error.bytes !== undefined) bytes = budget.bytes;
      log.warn(`The job's process ${error.message}. Starting another.`);
    } finally {
      grant.release();
    }
  }
}

/** Resolves when nothing is left for this attempt to do, and rejects when the job needs another. */
export async function runJob(
  service: Service,
  children: ChildPool<JobOperations>,
  lease: Lease,
): Promise<void> {
  const { jobId, attempt, signal } = lease;
  const log = service.log.child({ jobId, attempt });
  const job = await service.catalog.job(jobId);
  if (!job) return;
  const run = new JobRun(service, job, attempt);
  const outcome = await fit({ service, children, job, lease, run, log })
    .catch((thrown: unknown): JobChanges => {
      signal.throwIfAborted();
      const error = refusalOf(thrown);
      // Storage that is away is no fault of the job.
      if (error instanceof PfkError && error.code === 'unavailable') throw error;
      if (error instanceof PfkError)
        return { state: 'failed', error: { code: error.code, message: error.message } };
      if (!run.fenced.aborted) log.error({ err: error }, 'A job met an unforeseen error.');
      const message = error instanceof Error ? error.message : String(error);
      return { state: 'failed', error: { code: 'internal', message } };
    })
    .finally(() => run.stopReporting());
  const recorded = await run.write({ ...outcome, attempt, finishedAt: new Date().toISOString() });
  if (!recorded) await run.acquit();
  if (recorded) log.info({ error: outcome.error }, `The job ${outcome.state}.`);
  else log.info('Stopped a job that was cancelled or taken over.');
  if (!recorded || outcome.error) await run.dropUnusedLabels();
}
