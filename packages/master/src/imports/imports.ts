import { unescape as unescapeUrl } from 'node:querystring';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import { partitionsOf } from '@pfkmeans/shared/stores/slots';
import { newId } from '@pfkmeans/shared/system/id';
import { type ImportRecord, isFinished } from '../jobs/catalog.js';
import {
  cancelRun,
  deleteRun,
  digest,
  enqueue,
  holderOfKey,
  keyBeingFreed,
  queueFull,
} from '../jobs/runs.js';
import type { Service } from '../jobs/service.js';
import { isAway } from '../scheduler/retry.js';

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

/** With the key of an earlier request, gives that import as it stands. */
export async function addImport(
  service: Service,
  { sources, options = {}, name = nameOf(sources) }: ImportRequest,
  key?: string,
): Promise<ImportRecord> {
  const { imports, store, maxQueued } = service;
  await allowedSources(service.allowSource).check(sources);
  const request = digest([JSON.stringify([sources, options, name])]);
  const idempotency = key === undefined ? undefined : { key: digest([key]), request };
  const record: ImportRecord = {
    ...{ id: newId(), name, sources, options, idempotency, createdAt: new Date().toISOString() },
    ...{ state: 'queued', attempt: 0, progress: { rows: 0, bytes: 0, totalBytes: 0, files: 0 } },
    ...{ datasetId: newId(), store, slots: 0, journal: [] },
  };
  const admission = await imports.add(record, maxQueued);
  if (admission === 'queue_full') throw queueFull('import', maxQueued);
  if (admission === 'added') return enqueue(service, 'import', record).then(() => record);
  const earlier = idempotency && (await holderOfKey(imports, idempotency.key, (its) => its === request));
  if (!earlier) throw keyBeingFreed('import');
  return earlier;
}

export async function cancelImport(service: Service, id: string): Promise<ImportRecord> {
  const record = await cancelRun(service, service.imports, id);
  await cleanUpImport(service, record);
  return record;
}

/** Its data set stays. */
export async function deleteImport(service: Service, id: string): Promise<void> {
  await deleteRun(service, service.imports, id, async (record) => {
    if (!(await service.imports.uncleanedIds()).includes(id)) return;
    await cleanUpImport(service, record).catch((error) => {
      // The unused slots of a data set go with it at the latest.
      if (record.state !== 'succeeded' || !isAway(error)) throw error;
    });
  });
}

/**
 * For a finished import: removes the slots that its data set has no use for, or all where there is none. A worker or
 * a master that writes one later finds the import finished, and removes it again.
 */
export async function cleanUpImport(
  { datasets, imports, stores, garbage }: Service,
  { id, datasetId, store, slots }: ImportRecord,
): Promise<void> {
  const pile = partitionsOf(datasetId, store);
  const dataset = await datasets.get(datasetId);
  const used = new Set(dataset?.slots);
  const unused = [...Array(slots).keys()].filter((slot) => !used.has(slot));
  await (dataset ? stores.remove(pile, unused) : garbage.release(pile, slots));
  await imports.markCleaned(id);
}

/** For the imports whose master was lost, or whose store was away, as they ended. One that fails holds up no other. */
export async function cleanUpImports(service: Service): Promise<void> {
  const { imports, log } = service;
  const [uncleaned, unfinished] = await Promise.all([imports.uncleanedIds(), imports.unfinishedIds()]);
  const running = new Set(unfinished);
  for (const id of uncleaned.filter((id) => !running.has(id))) {
    const record = await imports.get(id);
    if (!record || !isFinished(record.state)) continue;
    await cleanUpImport(service, record).catch(({ message }: Error) =>
      log.debug({ importId: id }, `Will remove the unused slots of an import later: ${message}`),
    );
  }
}
