/** What the commands for a master's jobs and data sets have in common. */
import type { Page } from '@pfkmeans/master/jobs/catalog';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ClusterFlags } from '../flags/cluster-flags.js';
import { tell } from '../output/terminal.js';
import type { PageQuery } from '../remote/datasets.js';

export interface RecordFlags extends ClusterFlags {
  server: string;
  json?: boolean;
}

const PAGE_ITEMS = 1000;
/** Refusals that say nothing about the next id. */
const OF_ONE_RECORD = ['not_found', 'wrong_job_state', 'dataset_in_use'];

/** The first `limit` items of a list, from as many pages as that takes. */
export async function firstItems<Item>(
  limit: number,
  pageOf: (query: PageQuery) => Promise<Page<Item>>,
): Promise<Page<Item>> {
  const items: Item[] = [];
  let cursor: string | undefined;
  do {
    const page = await pageOf({ limit: Math.min(PAGE_ITEMS, limit - items.length), cursor });
    items.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor && items.length < limit);
  return { items, nextCursor: cursor };
}

/** Goes on after a record that cannot be deleted, as `rm` does, and then ends with status 2. */
export async function deleteEach(
  noun: string,
  ids: string[],
  deleteOne: (id: string) => Promise<void>,
): Promise<void> {
  const deleted: string[] = [];
  try {
    for (const id of new Set(ids)) {
      try {
        await deleteOne(id);
        deleted.push(`Deleted ${noun} ${id}.\n`);
      } catch (error) {
        if (!(error instanceof PfkError && OF_ONE_RECORD.includes(error.code))) throw error;
        tell(error.message);
        process.exitCode = 2;
      }
    }
  } finally {
    // Only now, since a reader that closes standard output early ends the process.
    process.stdout.write(deleted.join(''));
  }
}
