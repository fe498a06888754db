import type { JobCatalog, JobRecord, JobState, Page, PageQuery } from '../jobs/catalog.js';

const SCAN_ITEMS = 500;

/** A full page of the jobs that match, however far apart they lie. */
export async function listJobs(
  jobs: JobCatalog,
  { datasetId, state, limit, cursor }: PageQuery & { datasetId?: string; state?: JobState },
): Promise<Page<JobRecord>> {
  if (!datasetId && !state) return jobs.list({ limit, cursor });
  const matches = (job: JobRecord) =>
    (!datasetId || job.datasetId === datasetId) && (!state || job.state === state);
  const found: JobRecord[] = [];
  do {
    const page = await jobs.list({ limit: SCAN_ITEMS, cursor });
    found.push(...page.items.filter(matches));
    cursor = page.nextCursor;
  } while (cursor && found.length <= limit);
  return { items: found.slice(0, limit), nextCursor: found.length > limit ? found[limit - 1].id : undefined };
}
