import { createHash } from 'node:crypto';
import { checkFit } from '@pfkmeans/engine/columns/plan';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Model, parseModel } from '@pfkmeans/shared/api/model';
import { asFirstRelease, type FitOptions } from '@pfkmeans/shared/api/options';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { isId, newId } from '@pfkmeans/shared/system/id';
import { isFinished, type JobRecord, type JobSummary } from './catalog.js';
import { findDataset, noSuchDataset } from './datasets.js';
import { laneOf } from './lane.js';
import type { Service } from './service.js';

/** Passes the fence whichever attempt owns the job. */
const ANY_ATTEMPT = Number.MAX_SAFE_INTEGER;

/** Of the code units, so that no two texts share a digest by way of their encoding. */
const digest = (text: string) => createHash('sha256').update(text, 'utf16le').digest('hex');

const requestOf = (datasetId: string, options?: object) => digest(JSON.stringify([datasetId, options]));

async function earlierJob(service: Service, key: string, datasetId: string, options: FitOptions) {
  const job = await service.catalog.jobByKey(key);
  const same = (form?: object) => job?.idempotency?.request === requestOf(datasetId, form);
  if (!job || same(options) || same(asFirstRelease(options))) return job;
  throw new PfkError(
    'idempotency_key_reused',
    `This idempotency key was used for job ${job.id}, with another data set or other options. Use a new key.`,
  );
}

/** With the `idempotencyKey` (any text) of an earlier submission, gives that job as it stands now. */
export async function submitJob(
  service: Service,
  datasetId: string,
  options: FitOptions,
  idempotencyKey?: string,
): Promise<JobRecord> {
  const idempotency =
    idempotencyKey === undefined
      ? undefined
      : { key: digest(idempotencyKey), request: requestOf(datasetId, options) };
  const earlier = idempotency && (await earlierJob(service, idempotency.key, datasetId, options));
  if (earlier) return earlier;
  const dataset = await findDataset(service, datasetId);
  // What can be known to fail is refused now, and leaves no job.
  checkFit(dataset, options);
  const { centers: _centers, ...briefOptions } = options;
  const job: JobRecord = {
    id: newId(),
    datasetId,
    options,
    briefOptions,
    state: 'queued',
    attempt: 0,
    createdAt: new Date().toISOString(),
    labelBatches: 0,
    lane: laneOf(dataset, options),
    idempotency,
  };
  const admission = await service.catalog.addJob(job, service.maxQueued);
  if (admission === 'key_taken') {
    const winner = idempotency && (await earlierJob(service, idempotency.key, datasetId, options));
    if (winner) return winner;
    throw new PfkError('unavailable', 'The job of this idempotency key is being deleted. Try again.');
  }
  if (admission === 'no_dataset') throw noSuchDataset(datasetId);
  if (admission === 'queue_full') {
    throw new PfkError(
      'queue_full',
      `This server's limit of ${service.maxQueued} unfinished jobs is reached. Try again when some have ended.`,
    );
  }
  // The record is what accepts the job. Should the queue refuse it now, `requeueJobs` adds it later.
  await service.queue.add(job.id, job).catch((error: Error) => {
    service.log.warn({ jobId: job.id }, `The job will be queued later: ${error.message}`);
  });
  service.log.info({ jobId: job.id, datasetId }, 'Queued a job.');
  return job;
}

/** Queues the jobs whose master died between storing their records and queueing them. */
export async function requeueJobs({ catalog, queue }: Service): Promise<void> {
  for (const id of (await catalog.unfinishedJobIds()).sort()) {
    if (await queue.has?.(id)) continue;
    const job = await catalog.job(id);
    if (job && !isFinished(job.state)) await queue.add(id, job);
  }
}

function noSuchJob(id: string): never {
  throw new PfkError('not_found', `There is no job ${JSON.stringify(id)}.`);
}

export async function findJob({ catalog }: Service, id: string): Promise<JobRecord> {
  return (isId(id) && (await catalog.job(id))) || noSuchJob(id);
}

export async function findJobSummary({ catalog }: Service, id: string): Promise<JobSummary> {
  return (isId(id) && (await (catalog.jobSummary?.(id) ?? catalog.job(id)))) || noSuchJob(id);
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
  await service.labels.delete(id, job.labelBatches);
  await service.queue.remove?.(id, job.lane);
}

export async function modelOfJob(service: Service, id: string): Promise<Model> {
  const { state, model } = await findJob(service, id);
  if (model) return parseModel(model, `The model of job ${id}`);
  const why = state === 'succeeded' ? 'an earlier release ran it. Submit it again' : `its state is ${state}`;
  throw new PfkError('wrong_job_state', `Job ${id} has no model: ${why}.`);
}

/** Rejects at once, and not in the midst of the batches, when the job has no labels. */
export async function labelsOfJob(service: Service, id: string): Promise<AsyncIterable<LabelBatch>> {
  const { state, labelBatches } = await findJob(service, id);
  if (state !== 'succeeded') {
    throw new PfkError('wrong_job_state', `Job ${id} has no labels: its state is ${state}.`);
  }
  return (async function* () {
    for (let index = 0; index < labelBatches; index++) {
      const batch = await service.labels.get(id, index);
      if (!batch) throw new PfkError('internal', `Batch ${index} of the labels of job ${id} is not stored.`);
      yield batch;
    }
  })();
}
