// A model that a request is about is a job's, or one that is published under a name.
import { isGivenName } from '@pfkmeans/shared/api/given-names';
import { explainRefusal } from '@pfkmeans/shared/redis/refusal';
import { type ModelRecord, noSuch } from '../jobs/catalog.js';
import { modelOfJob, succeededJob } from '../jobs/jobs.js';
import type { Service } from '../jobs/service.js';

/** A model as it is just now, for a child process. */
export interface ModelSource {
  /** Of the job or of the publication. */
  id: string;
  /** Differs whenever the text does. */
  key: string;
  /** By the master's `performance.now()`: how long it may be used without another look at its record. */
  trustedUntil?: number;
  /** Starts a message. */
  title: string;
  /** Of its text, at most. Release 0.1 did not note it. */
  bytes?: number;
  text(): Promise<AsyncIterable<Uint8Array>>;
}

export type FindModel = (service: Service, reference: string) => Promise<ModelSource>;

export const jobModel: FindModel = async (service, id) => {
  const { documentBytes, namings = 0 } = await succeededJob(service, id, 'model');
  return {
    id,
    key: `${id}/${namings}`,
    title: `The model of job ${id}`,
    // The rest is the result's.
    bytes: documentBytes && (2 / 3) * documentBytes,
    text: () => modelOfJob(service, id).catch(explainRefusal),
  };
};

export const findPublished = async ({ models }: Service, name: string): Promise<ModelRecord> =>
  (await models.get(name)) ?? noSuch('published model', name);

/**
 * A master goes by what it has read of a published model for this long. A change is answered only after as long, so
 * whoever has that answer finds the change on every master.
 */
export const TRUSTED_MS = 50;

export const publishedModel: FindModel = async (service, name) => {
  const trustedUntil = performance.now() + TRUSTED_MS;
  const record = await findPublished(service, name);
  const { id, bytes } = record;
  return {
    id,
    key: id,
    trustedUntil,
    title: `The published model ${name}`,
    bytes,
    text: async () => service.models.text(record),
  };
};

export const eitherModel: FindModel = (service, reference) =>
  (isGivenName(reference) ? publishedModel : jobModel)(service, reference);
