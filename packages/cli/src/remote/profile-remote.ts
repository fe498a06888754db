import type { ProfileTableOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { RunControl } from '../run/run-control.js';
import { datasetPath } from './datasets.js';
import { retryJson } from './retry.js';
import { queryOf, type Server } from './server.js';
import { LONG_QUIET_MS } from './silence.js';
import { type RemoteInput, storeTable } from './store-table.js';
import { removeInHaste } from './tidy.js';

/** Uploads or imports a table and asks for its profile. No job refers to the data set, so it is deleted again. */
export async function profileRemote(
  server: Server,
  input: RemoteInput,
  { label, threads: _threads, ...readOptions }: ProfileTableOptions,
  control: RunControl,
): Promise<Profile> {
  const { signal } = control;
  const { dataset, importId } = await storeTable(server, input, readOptions, { ...control, rm: true });
  const path = `${datasetPath(dataset.id)}/profile?${queryOf({ label })}`;
  try {
    return await retryJson<Profile>(server, path, { signal, quietMs: LONG_QUIET_MS });
  } finally {
    await removeInHaste(server, { datasetId: dataset.id, importId });
  }
}
