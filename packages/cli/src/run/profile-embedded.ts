import { profileDataset } from '@pfkmeans/engine/profile/profile';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { ProfileTableOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { Budgeted } from './budget.js';
import { collectGarbageBeyond } from './collect-garbage.js';
import { EmbeddedTable, ID } from './embedded-table.js';
import type { RunControl } from './run-control.js';

/** Reads a table and profiles it, in this process. */
export async function profileEmbedded(
  input: TableInput,
  { label, threads, ...readOptions }: ProfileTableOptions,
  { signal, onProgress, budget, ownProcess }: RunControl & Budgeted,
): Promise<Profile> {
  const table = new EmbeddedTable(budget, threads);
  if (ownProcess) collectGarbageBeyond(budget);
  try {
    const dataset = await table.read(input, readOptions, { signal, onProgress });
    const profile = await profileDataset(dataset, { label }, { executor: table.executor, jobId: ID, signal });
    return { ...profile, warnings: [...profile.warnings, ...table.folder.warnings] };
  } finally {
    table.close();
  }
}
