import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { ProfileTableOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import { queryOf, type Server } from './http.js';
import { cleanUp, retryJson } from './retry.js';
import { uploadTable } from './upload.js';

/** Uploads a table and asks for its profile. No job refers to the data set, so it is deleted again. */
export async function profileRemote(
  server: Server,
  input: TableInput,
  { label, threads: _threads, ...readOptions }: ProfileTableOptions,
  signal?: AbortSignal,
): Promise<Profile> {
  const path = `/v1/datasets/${(await uploadTable(server, input, readOptions, signal)).id}`;
  try {
    return await retryJson<Profile>(server, `${path}/profile?${queryOf({ label })}`, { signal });
  } finally {
    await cleanUp(server, 'DELETE', path);
  }
}
