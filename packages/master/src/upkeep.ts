// What a master does from time to time: it mends what a lost master left half done, and applies `--keep-days`.

import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Page } from '@pfkmeans/shared/api/views';
import { repeat } from '@pfkmeans/shared/processes/repeat';
import { isOutage } from '@pfkmeans/shared/redis/refusal';
import { cleanUpImports, deleteImport } from './imports/imports.js';
import { isFinished, type PageQuery, type RunRecord } from './jobs/catalog.js';
import { deleteDataset } from './jobs/datasets.js';
import { deleteJob } from './jobs/jobs.js';
import { requeue } from './jobs/runs.js';
import type { Service } from './jobs/service.js';

/** An import's list of sources can be 1 MB, and a data set's record several. */
const PAGE_ITEMS = { jobs: 200, imports: 20, datasets: 5 };
const LONGEST_PAUSE_MS = 3600_000;

async function* everyOne<Item>(list: (query: PageQuery) => Promise<Page<Item>>, limit: number) {
  let cursor: string | undefined;
  do {
    const page = await list({ limit, cursor });
    yield* page.items;
    cursor = page.nextCursor;
  } while (cursor);
}

/** Removes the jobs and imports that ended more than `keepMs` ago, and the data sets of that age that have no job left. */
async function removeExpired(service: Service, keepMs: number): Promise<void> {
  const isOld = (time: string) => Date.parse(time) < Date.now() - keepMs;
  const hasExpired = (run: RunRecord) => isFinished(run.state) && isOld(run.finishedAt ?? run.createdAt);
  const logged = (removal: Promise<void>, what: string, facts: object) =>
    removal.then(
      () => service.log.info(facts, `Removed ${what} that is older than --keep-days.`),
      (error) => {
        // Another master may have been first, and a data set may have got a job meanwhile.
        if (!(error instanceof PfkError) || error.status >= 500) throw error;
      },
    );
  const used = new Set<string>();
  for await (const job of everyOne(service.jobs.list, PAGE_ITEMS.jobs)) {
    if (hasExpired(job)) await logged(deleteJob(service, job.id), 'a job', { jobId: job.id });
    else used.add(job.datasetId);
  }
  for await (const { id, createdAt } of everyOne(service.datasets.list, PAGE_ITEMS.datasets))
    if (!used.has(id) && isOld(createdAt))
      await logged(deleteDataset(service, id), 'a data set', { datasetId: id });
  for await (const run of everyOne(service.imports.list, PAGE_ITEMS.imports))
    if (hasExpired(run)) await logged(deleteImport(service, run.id), 'an import', { importId: run.id });
}

/** Mends every `everyMs`, and looks for what has expired ten times in `keepMs`. Gives the functions that stop that. */
export function startUpkeep(service: Service, everyMs: number, keepMs?: number): (() => void)[] {
  const { jobs, imports, garbage, log } = service;
  const stops = [
    () => requeue(service, jobs),
    () => requeue(service, imports),
    () => garbage.sweep(),
    () => cleanUpImports(service),
  ].map((mend) => repeat(everyMs, mend, (error) => isOutage(error) || log.warn(`Upkeep: ${error.message}`)));
  if (keepMs === undefined) return stops;
  const warn = (error: Error) => log.warn(`Cannot remove what is older than --keep-days: ${error.message}`);
  return [
    ...stops,
    repeat(Math.min(LONGEST_PAUSE_MS, keepMs / 10), () => removeExpired(service, keepMs), warn),
  ];
}
