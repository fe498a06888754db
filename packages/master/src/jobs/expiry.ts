import { PfkError } from '@pfkmeans/shared/api/errors';
import { isFinished, type Page, type PageQuery } from './catalog.js';
import { deleteDataset } from './datasets.js';
import { deleteJob } from './jobs.js';
import { repeat } from './repeat.js';
import type { Service } from './service.js';

/** A data set's record can be several MB. */
const PAGE_ITEMS = { jobs: 200, datasets: 5 };
const LONGEST_PAUSE_MS = 3600_000;

export async function* everyOne<Item>(
  list: (query: PageQuery) => Promise<Page<Item>>,
  limit: number,
): AsyncIterable<Item> {
  let cursor: string | undefined;
  do {
    const page = await list({ limit, cursor });
    yield* page.items;
    cursor = page.nextCursor;
  } while (cursor);
}

/** Another master may have been first, and a data set may have got a job meanwhile. */
export function unlessOvertaken(error: unknown): false {
  if (error instanceof PfkError && error.status < 500) return false;
  throw error;
}

/** Removes the jobs that ended more than `keepMs` ago, and then the data sets of that age that have no job left. */
async function removeExpired(service: Service, keepMs: number): Promise<void> {
  const { catalog, log } = service;
  const isOld = (time: string) => Date.parse(time) < Date.now() - keepMs;
  const used = new Set<string>();
  for await (const job of everyOne((query) => catalog.jobs(query), PAGE_ITEMS.jobs)) {
    if (!isFinished(job.state) || !isOld(job.finishedAt ?? job.createdAt)) used.add(job.datasetId);
    else if (await deleteJob(service, job.id).then(() => true, unlessOvertaken))
      log.info({ jobId: job.id }, 'Removed a job that is older than --keep-days.');
  }
  for await (const { id, createdAt } of everyOne((query) => catalog.datasets(query), PAGE_ITEMS.datasets)) {
    if (used.has(id) || !isOld(createdAt)) continue;
    if (await deleteDataset(service, id).then(() => true, unlessOvertaken))
      log.info({ datasetId: id }, 'Removed a data set that is older than --keep-days.');
  }
}

/** Looks now, and then ten times in `keepMs` but at least every hour, until the function returned is called. */
export function keepLooking<Own extends Service>(
  service: Own,
  keepMs: number | undefined,
  remove: (service: Own, keepMs: number) => Promise<void>,
): () => void {
  if (keepMs === undefined) return () => {};
  return repeat(
    Math.min(LONGEST_PAUSE_MS, keepMs / 10),
    () => remove(service, keepMs),
    (error) => service.log.warn(`Cannot remove what is older than --keep-days: ${error.message}`),
  );
}

export const keepRemovingExpired = (service: Service, keepMs?: number): (() => void) =>
  keepLooking(service, keepMs, removeExpired);
