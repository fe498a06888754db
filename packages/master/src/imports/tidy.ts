import { partitionsOf } from '@pfkmeans/shared/stores/slots';
import { isFinished } from '../jobs/catalog.js';
import type { ImportRecord, ImportService } from './import-catalog.js';

/**
 * For a finished import: removes the slots that its data set has no use for, or all where there is none. A worker or
 * a master that writes one later finds the import finished, and removes it again.
 */
export async function tidyImport(
  { catalog, stores, litter, imports }: ImportService,
  { id, datasetId, store, slots }: Pick<ImportRecord, 'id' | 'datasetId' | 'store' | 'slots'>,
): Promise<void> {
  const pile = partitionsOf(datasetId, store);
  const dataset = await catalog.dataset(datasetId);
  if (dataset) {
    const used = new Set(dataset.slots);
    await stores.remove(
      pile,
      [...Array(slots).keys()].filter((slot) => !used.has(slot)),
    );
  } else await litter.release(pile, slots);
  await imports.catalog.markTidy(id);
}

/** For the imports whose master was lost, or whose store was away, as they ended. One that fails holds up no other. */
export async function tidyImports(service: ImportService): Promise<void> {
  const { catalog } = service.imports;
  const [untidy, unfinished] = await Promise.all([catalog.untidyIds(), catalog.unfinishedIds()]);
  const running = new Set(unfinished);
  for (const id of untidy.filter((id) => !running.has(id))) {
    const record = await catalog.get(id);
    if (!record || !isFinished(record.state)) continue;
    await tidyImport(service, record).catch(({ message }: Error) =>
      service.log.debug({ importId: id }, `Will remove the unused slots of an import later: ${message}`),
    );
  }
}
