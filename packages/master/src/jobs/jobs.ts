import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { labelsOf } from '@pfkmeans/shared/stores/slots';
import { isId } from '@pfkmeans/shared/system/id';
import { isFinished, type JobRecord, noSuchJob } from './catalog.js';
import type { Service, Storage } from './service.js';

/** Passes the fence whichever attempt owns the job. */
export const ANY_ATTEMPT = Number.MAX_SAFE_INTEGER;

/** The record is what accepts a job. Should the queue refuse it now, `requeueJobs` adds it later. */
export async function queueJob({ queue, log }: Service, job: JobRecord): Promise<void> {
  await queue.add(job.id, job).catch((error: Error) => {
    log.warn({ jobId: job.id }, `The job will be queued later: ${error.message}`);
  });
  log.info({ jobId: job.id, datasetId: job.datasetId }, 'Queued a job.');
}

/** Queues the jobs whose master died between storing their records and queueing them. */
export async function requeueJobs({ catalog, queue }: Service): Promise<void> {
  for (const id of (await catalog.unfinishedJobIds()).sort()) {
    if (await queue.has?.(id)) continue;
    const job = await catalog.job(id);
    if (job && !isFinished(job.state)) await queue.add(id, job);
  }
}

export async function findJob({ catalog }: Storage, id: string): Promise<JobRecord> {
  return (isId(id) && (await catalog.job(id))) || noSuchJob(id);
}

/** `wanted` names what only a job that succeeded has. */
export async function succeededJob(storage: Storage, id: string, wanted: string): Promise<JobRecord> {
  const job = await findJob(storage, id);
  if (job.state === 'succeeded') return job;
  throw new PfkError('wrong_job_state', `Job ${id} has no ${wanted}: its state is ${job.state}.`);
}

/** The master that runs the job stops when its next report meets the fence. */
export async function cancelJob(service: Service, id: string): Promise<JobRecord> {
  const changes = { state: 'cancelled', finishedAt: new Date().toISOString() } as const;
  await service.catalog.updateJob(await findJob(service, id), ANY_ATTEMPT, changes);
  const job = await findJob(service, id);
  if (job.state !== 'cancelled') throw new PfkError('wrong_job_state', `Job ${id} has already ${job.state}.`);
  await service.queue.remove?.(id, job.lane);
  return job;
}

export async function deleteJob(service: Service, id: string): Promise<void> {
  const job = await findJob(service, id);
  if (!isFinished(job.state))
    throw new PfkError('wrong_job_state', `Job ${id} is ${job.state}. Cancel it first.`);
  await service.catalog.removeJob(id);
  await service.litter.discard({ ...labelsOf(id, job.store), count: job.labelBatches });
  await service.queue.remove?.(id, job.lane);
}

/** The text of the model file. */
export async function modelOfJob(storage: Storage, id: string): Promise<AsyncIterable<Uint8Array>> {
  await succeededJob(storage, id, 'model');
  const pieces = await storage.catalog.document(id, 'model');
  if (pieces) return pieces;
  // A job that was deleted meanwhile is not one that lacks a model.
  await findJob(storage, id);
  throw new PfkError(
    'wrong_job_state',
    `Job ${id} has no model: an earlier release ran it. Submit it again.`,
  );
}

/** Rejects at once, and not in the midst of the batches, when the job has no labels. */
export async function labelsOfJob(service: Storage, id: string): Promise<AsyncIterable<LabelBatch>> {
  const { labelBatches, store } = await succeededJob(service, id, 'labels');
  return (async function* () {
    for (let index = 0; index < labelBatches; index++) yield await service.labels.get({ id, store }, index);
  })();
}
