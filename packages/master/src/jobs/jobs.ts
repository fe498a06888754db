import { PfkError } from '@pfkmeans/shared/errors';
import { isId, newId } from '@pfkmeans/shared/id';
import { type Model, parseModel } from '@pfkmeans/shared/model';
import type { FitOptions } from '@pfkmeans/shared/options';
import type { LabelBatch } from '@pfkmeans/shared/result';
import { checkFit } from '../fit/plan.js';
import { isFinished, type JobRecord } from './catalog.js';
import { findDataset, noSuchDataset } from './datasets.js';
import type { Service } from './service.js';

/** Passes the fence whichever attempt owns the job. */
const ANY_ATTEMPT = Number.MAX_SAFE_INTEGER;

export async function submitJob(
  service: Service,
  datasetId: string,
  options: FitOptions,
): Promise<JobRecord> {
  // What can be known to fail is refused now, and leaves no job.
  checkFit(await findDataset(service, datasetId), options);
  const job: JobRecord = {
    id: newId(),
    datasetId,
    options,
    state: 'queued',
    attempt: 0,
    createdAt: new Date().toISOString(),
    labelBatches: 0,
  };
  if (!(await service.catalog.addJob(job))) throw noSuchDataset(datasetId);
  await service.queue.add(job.id);
  service.log.info({ jobId: job.id, datasetId }, 'Queued a job.');
  return job;
}

/** Queues the jobs whose master died between storing their records and queueing them. */
export async function requeueJobs({ catalog, queue }: Service): Promise<void> {
  for (const id of (await catalog.unfinishedJobIds()).sort()) await queue.add(id);
}

export async function findJob({ catalog }: Service, id: string): Promise<JobRecord> {
  const job = isId(id) ? await catalog.job(id) : undefined;
  if (!job) throw new PfkError('not_found', `There is no job ${JSON.stringify(id)}.`);
  return job;
}

/** The master that runs the job stops when its next report meets the fence. */
export async function cancelJob(service: Service, id: string): Promise<JobRecord> {
  const changes = { state: 'cancelled', finishedAt: new Date().toISOString() } as const;
  await service.catalog.updateJob(await findJob(service, id), ANY_ATTEMPT, changes);
  const job = await findJob(service, id);
  if (job.state !== 'cancelled') throw new PfkError('wrong_job_state', `Job ${id} has already ${job.state}.`);
  return job;
}

export async function deleteJob(service: Service, id: string): Promise<void> {
  const job = await findJob(service, id);
  if (!isFinished(job.state))
    throw new PfkError('wrong_job_state', `Job ${id} is ${job.state}. Cancel it first.`);
  await service.catalog.removeJob(id);
  await service.labels.delete(id, job.labelBatches);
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
