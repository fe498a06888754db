import type { Extras } from '@pfkmeans/engine/output/added-columns';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Model } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { requireAllowed } from '@pfkmeans/shared/api/sentence-models';
import { labelsOf } from '@pfkmeans/shared/stores/slots';
import type { JobRecord } from './catalog.js';
import { parseDocument } from './documents.js';
import { namedDocument, namesOfJob } from './names.js';
import { deleteRun, findRun } from './runs.js';
import type { Service, Storage } from './service.js';

/** `wanted` names what only a job that succeeded has. */
export async function succeededJob(storage: Storage, id: string, wanted: string): Promise<JobRecord> {
  const job = await findRun(storage.jobs, id);
  if (job.state === 'succeeded') return job;
  throw new PfkError('wrong_job_state', `Job ${id} has no ${wanted}: its state is ${job.state}.`);
}

export async function deleteJob(service: Service, id: string): Promise<void> {
  const { store, labelBatches } = await deleteRun(service, service.jobs, id);
  await service.garbage.discard({ ...labelsOf(id, store), count: labelBatches });
}

/** The text of the model file. */
export async function modelOfJob(storage: Storage, id: string): Promise<AsyncIterable<Uint8Array>> {
  await succeededJob(storage, id, 'model');
  const pieces = await namedDocument(storage.jobs, id, 'model');
  if (pieces) return pieces;
  // A job that was deleted meanwhile is not one that lacks a model.
  await findRun(storage.jobs, id);
  throw new PfkError(
    'wrong_job_state',
    `Job ${id} has no model: an earlier release ran it. Submit it again.`,
  );
}

/** Refuses a model that would run a sentence model which the master's `--allow-model` does not name. */
export function requireUsable({ encodings = [] }: Model, allowModel: string[]): void {
  for (const encoding of encodings)
    if (encoding.kind === 'text' && encoding.sentenceModel)
      requireAllowed(encoding.sentenceModel.name, allowModel, 'master');
}

/** What brings further columns into a job's labels and table. */
export const extrasOfJob = async (storage: Storage, id: string, details?: boolean): Promise<Extras> => ({
  details: await givesDetails(storage, id, details),
  names: await namesOfJob(storage.jobs, id),
});

/** Whether to give a job's details: by default, if it has them. */
async function givesDetails(storage: Storage, id: string, wanted?: boolean): Promise<boolean> {
  if (wanted === false) return false;
  const { details = false } = await parseDocument<FitOptions>(storage.jobs, id, 'options');
  if (details || !wanted) return details;
  throw new PfkError(
    'invalid_option',
    `Job ${id} has no details: it ran without that option. Submit it again with details, or send the rows to its predict with details.`,
  );
}

/** Rejects at once, and not in the midst of the batches, when the job has no labels. */
export async function labelsOfJob(service: Storage, id: string): Promise<AsyncIterable<LabelBatch>> {
  const { labelBatches, store } = await succeededJob(service, id, 'labels');
  return (async function* () {
    for (let index = 0; index < labelBatches; index++) yield await service.labels.get({ id, store }, index);
  })();
}
