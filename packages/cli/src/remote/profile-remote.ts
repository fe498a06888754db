import type { TableInput } from '@pfkmeans/master/ingest/input';
import type { ProfileTableOptions } from '@pfkmeans/shared/options';
import type { Profile } from '@pfkmeans/shared/profile';
import { cleanUp } from './fit-remote.js';
import { callJson, type Server } from './http.js';
import { uploadTable } from './upload.js';

/** Uploads a table and asks for its profile. No job refers to the data set, so it is deleted again. */
export async function profileRemote(
  server: Server,
  input: TableInput,
  { label, threads: _threads, ...readOptions }: ProfileTableOptions,
): Promise<Profile> {
  const path = `/v1/datasets/${(await uploadTable(server, input, readOptions)).id}`;
  const query = label === undefined ? '' : `?${new URLSearchParams({ label: String(label) })}`;
  try {
    return await callJson<Profile>(server, `${path}/profile${query}`);
  } finally {
    await cleanUp(server, 'DELETE', path);
  }
}
