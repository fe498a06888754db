import { unescape as unescapeUrl } from 'node:querystring';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import { isId, newId } from '@pfkmeans/shared/system/id';
import { isFinished } from '../jobs/catalog.js';
import { ANY_ATTEMPT } from '../jobs/jobs.js';
import { digest } from '../jobs/submit.js';
import { isAway } from '../scheduler/retry.js';
import { type ImportRecord, type ImportService, noSuchImport } from './import-catalog.js';
import { tidyImport } from './tidy.js';

export interface ImportRequest {
  sources: string[];
  options?: ReadOptions;
  name?: string;
}

/** The last step of the first source. */
function nameOf([first, ...others]: string[]): string {
  const name = unescapeUrl(first.split('/').findLast(Boolean) ?? first);
  return others.length > 0 ? `${name} and ${others.length} more` : name;
}

/** The record is what accepts an import. With the key of an earlier request, gives that import as it stands. */
export async function addImport(
  { imports, store, maxQueued, log }: ImportService,
  { sources, options = {}, name = nameOf(sources) }: ImportRequest,
  key?: string,
): Promise<ImportRecord> {
  const { catalog, queue } = imports;
  await allowedSources(imports.allowed).check(sources);
  const request = digest([JSON.stringify([sources, options, name])]);
  const idempotency = key === undefined ? undefined : { key: digest([key]), request };
  const record: ImportRecord = {
    ...{ id: newId(), name, sources, options, idempotency, createdAt: new Date().toISOString() },
    ...{ state: 'queued', attempt: 0, progress: { rows: 0, bytes: 0, totalBytes: 0, files: 0 } },
    ...{ datasetId: newId(), store, slots: 0, journal: [] },
  };
  const admission = await catalog.add(record, maxQueued);
  if (admission === 'queue_full') {
    throw new PfkError(
      'queue_full',
      `This server's limit of ${maxQueued} unfinished imports is reached. Try again when some have ended.`,
    );
  }
  if (admission === 'key_taken') {
    const earlier = idempotency && (await catalog.byKey(idempotency.key));
    if (earlier?.idempotency?.request === request) return earlier;
    if (!earlier)
      throw new PfkError('unavailable', 'The import of this idempotency key is being deleted. Try again.');
    throw new PfkError(
      'idempotency_key_reused',
      `This idempotency key was used for import ${earlier.id}, with another body. Use a new key.`,
    );
  }
  await queue.add(record.id, record).catch((error: Error) => {
    log.warn({ importId: record.id }, `The import will be queued later: ${error.message}`);
  });
  log.info({ importId: record.id }, 'Queued an import.');
  return record;
}

/** Queues the imports whose master died between storing their records and queueing them. */
export async function requeueImports({ imports: { catalog, queue } }: ImportService): Promise<void> {
  for (const id of (await catalog.unfinishedIds()).sort()) {
    const record = !(await queue.has?.(id)) && (await catalog.get(id));
    if (record && !isFinished(record.state)) await queue.add(id, record);
  }
}

export async function findImport({ imports }: ImportService, id: string): Promise<ImportRecord> {
  return (isId(id) && (await imports.catalog.get(id))) || noSuchImport(id);
}

/** The master that runs the import stops when its next report meets the fence. */
export async function cancelImport(service: ImportService, id: string): Promise<ImportRecord> {
  const { catalog, queue } = service.imports;
  await findImport(service, id);
  await catalog.update(id, ANY_ATTEMPT, { state: 'cancelled', finishedAt: new Date().toISOString() });
  const record = await findImport(service, id);
  if (record.state !== 'cancelled')
    throw new PfkError('wrong_job_state', `Import ${id} has already ${record.state}.`);
  await Promise.all([queue.remove?.(id), tidyImport(service, record)]);
  return record;
}

/** Its data set stays. */
export async function deleteImport(service: ImportService, id: string): Promise<void> {
  const { catalog, queue } = service.imports;
  const record = await findImport(service, id);
  if (!isFinished(record.state))
    throw new PfkError('wrong_job_state', `Import ${id} is ${record.state}. Cancel it first.`);
  if ((await catalog.untidyIds()).includes(id)) {
    await tidyImport(service, record).catch((error) => {
      // The unused slots of a data set go with it at the latest.
      if (record.state !== 'succeeded' || !isAway(error)) throw error;
    });
  }
  await catalog.remove(record);
  await queue.remove?.(id);
}
