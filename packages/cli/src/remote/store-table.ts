/** Gets a table onto the master, by an upload or by an import. */
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { DatasetView } from '@pfkmeans/master/rest/views';
import { errorFrom, PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { ImportInput } from '../input/sources.js';
import type { RunControl } from '../run/run-control.js';
import { getDataset } from './datasets.js';
import { cancelImport, getImport, startImport, waitForImport } from './imports.js';
import type { Server } from './server.js';
import { cancelInHaste, inHaste, removeInHaste } from './tidy.js';
import { uploadTable } from './upload.js';

export type RemoteInput = TableInput | ImportInput;
type Control = RunControl & { rm?: boolean };

/** An import that is no longer waited for is cancelled, unless it may yet be of use. */
async function abandon(server: Server, importId: string, { signal, rm }: Control): Promise<void> {
  const state = signal?.aborted || rm ? await cancelInHaste(server, importId, cancelImport) : 'unknown';
  if (state === 'cancelled') server.onWait?.(`Cancelled import ${importId}.`);
  if (rm && state !== 'unknown') {
    const made = await inHaste(server, importId, getImport).catch(() => undefined);
    await removeInHaste(server, { importId, datasetId: made?.datasetId });
  } else if (state !== 'cancelled') {
    const how = state === 'finished' ? 'has finished' : 'may still run';
    server.onWait?.(`Import ${importId} ${how}: see "pfk imports show ${importId}".`);
  }
}

/** Aborting cancels an import. With `rm`, one that does not succeed leaves no record. */
export async function storeTable(
  server: Server,
  input: RemoteInput,
  options: ReadOptions,
  control: Control,
): Promise<{ dataset: DatasetView; importId?: string }> {
  const { signal } = control;
  if (input.kind !== 'import') return { dataset: await uploadTable(server, input, options, signal) };
  const { id: importId } = await startImport(server, { sources: input.sources, options }, signal);
  let failure: PfkError | undefined;
  try {
    const { datasetId, error } = await waitForImport(server, importId, control);
    if (datasetId) return { dataset: await getDataset(server, datasetId, signal), importId };
    failure = errorFrom(error?.code ?? 'cancelled', error?.detail ?? `Import ${importId} was cancelled.`);
    withWarnings(failure, error?.warnings);
  } catch (error) {
    await abandon(server, importId, control);
    if (!signal?.aborted && error instanceof PfkError) Object.assign(error, { importId });
    throw error;
  }
  if (control.rm) await removeInHaste(server, { importId });
  throw failure;
}
