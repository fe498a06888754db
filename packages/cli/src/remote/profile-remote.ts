import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { ProfileTableOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import { datasetPath } from './datasets.js';
import { retryJson } from './retry.js';
import { queryOf, type Server } from './server.js';
import { LONG_QUIET_MS } from './silence.js';
import { removeInHaste } from './tidy.js';
import { uploadTable } from './upload.js';

/** Uploads a table and asks for its profile. No job refers to the data set, so it is deleted again. */
export async function profileRemote(
  server: Server,
  input: TableInput,
  { label, threads: _threads, ...readOptions }: ProfileTableOptions,
  signal?: AbortSignal,
): Promise<Profile> {
  const { id } = await uploadTable(server, input, readOptions, signal);
  const path = `${datasetPath(id)}/profile?${queryOf({ label })}`;
  try {
    return await retryJson<Profile>(server, path, { signal, quietMs: LONG_QUIET_MS });
  } finally {
    await removeInHaste(server, { datasetId: id });
  }
}
