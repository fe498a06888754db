import { profileDataset } from '@pfkmeans/engine/profile/profile';
import { ingest } from '@pfkmeans/ingest/ingest';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { ProfileTableOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import { MemoryStore } from '@pfkmeans/shared/stores/memory-store';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import type { RunControl } from './run-control.js';

const ID = 'embedded';

/** Reads a table and profiles it, in this process. */
export async function profileEmbedded(
  input: TableInput,
  { label, threads, ...readOptions }: ProfileTableOptions,
  { signal, onProgress }: RunControl = {},
): Promise<Profile> {
  const store = new MemoryStore();
  const onRows = (done: number) => onProgress?.({ phase: 'read', done });
  const put = (index: number, bytes: Uint8Array) => store.put(ID, index, bytes);
  const table = await ingest(input, readOptions, put, { signal, threads, onRows });
  const executor = new TaskRunner({ store, threads });
  try {
    return await profileDataset({ ...table, id: ID }, { label }, { executor, jobId: ID, signal });
  } finally {
    executor.release(ID);
  }
}
