import { isOutage } from '@pfkmeans/shared/redis/refusal';
import { everyOne, keepLooking, unlessOvertaken } from '../jobs/expiry.js';
import { repeat } from '../jobs/repeat.js';
import type { ImportService } from './import-catalog.js';
import { deleteImport, requeueImports } from './imports.js';
import { tidyImports } from './tidy.js';

/** A record's list of sources can be 1 MB. */
const PAGE_ITEMS = 20;

async function removeExpired(service: ImportService, keepMs: number): Promise<void> {
  for await (const { id, finishedAt } of everyOne(
    (query) => service.imports.catalog.list(query),
    PAGE_ITEMS,
  )) {
    if (!finishedAt || Date.parse(finishedAt) >= Date.now() - keepMs) continue;
    if (await deleteImport(service, id).then(() => true, unlessOvertaken))
      service.log.info({ importId: id }, 'Removed an import that is older than --keep-days.');
  }
}

/** Mends what a lost master left half done, and applies `--keep-days`, until the function returned is called. */
export function keepImports(service: ImportService, everyMs: number, keepMs?: number): () => void {
  const warn = (error: Error) => isOutage(error) || service.log.warn(`Upkeep: ${error.message}`);
  const stops = [requeueImports, tidyImports].map((mend) => repeat(everyMs, () => mend(service), warn));
  stops.push(keepLooking(service, keepMs, removeExpired));
  return () => {
    for (const stop of stops) stop();
  };
}
