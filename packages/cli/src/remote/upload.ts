/** Gets a table onto the master: by an upload, again if need be, or by an import. */
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { errorFrom, PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { DatasetView } from '@pfkmeans/shared/api/views';
import type { ImportInput } from '../input/table-input.js';
import { type RunControl, underControl } from '../run/run-control.js';
import { TransientError } from './failure.js';
import { ABORT_GRACE_MS, type Call, callJson, retrying } from './http.js';
import { startImport, waitForImport } from './imports.js';
import { DATASETS, IMPORTS } from './records.js';
import { RepeatableStream } from './repeatable-stream.js';
import { queryOf, type Server } from './server.js';
import { type Body, bodyOf, optionsToSend } from './table-body.js';
import { cancelInHaste, inHaste, removeInHaste } from './tidy.js';

const MAX_NAME_CHARS = 1024;
/** A proxy that drops an idle upload need not say why, so a pause of the source this long is taken for the cause. */
const STALLED_MS = 5000;

function wasDroppedAsIdle({ code, circumstances }: TransientError, stream: RepeatableStream): boolean {
  if (code === 'request_timeout') return stream.stalledMs > 0;
  return stream.stalledMs >= STALLED_MS && circumstances.silentMs === undefined;
}

/** Gives `send` the request for a table, and again after a passing failure. */
export async function sendTable<Answer>(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  signal: AbortSignal | undefined,
  send: (request: Call, options: ReadOptions, body: Pick<Body, 'name' | 'files'>) => Promise<Answer>,
): Promise<Answer> {
  const { name, open, once, type, files } = await bodyOf(input);
  const options = optionsToSend(input, readOptions);
  const attempt = (upload: Call['upload']) =>
    send({ method: 'POST', upload, type, signal }, options, { name: name.slice(0, MAX_NAME_CHARS), files });
  if (!once) return retrying(server, signal, () => attempt(open));

  const stream = new RepeatableStream(name, open());
  try {
    return await retrying(server, signal, async (answered) => {
      for (;;) {
        try {
          return await attempt(() => stream.read());
        } catch (error) {
          if (!(error instanceof TransientError)) throw error;
          if (stream.unrepeatable) throw new PfkError(error.code, `${error.message} ${stream.unrepeatable}`);
          if (!wasDroppedAsIdle(error, stream)) throw error;
        }
        // It would be dropped again at the next pause. This wait is the source's doing, not the master's.
        server.onWait?.(
          `The upload was dropped while ${name} paused. It is sent again once the rest has come.`,
        );
        await underControl({ signal }, () => stream.readAhead());
        answered();
      }
    });
  } finally {
    stream.close();
  }
}

function uploadTable(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  { signal, like }: Control,
): Promise<DatasetView> {
  return sendTable(server, input, readOptions, signal, (request, options, { name }) =>
    callJson(server, `/v1/datasets?${queryOf({ name, like, ...options })}`, {
      ...request,
      graceMs: ABORT_GRACE_MS,
    }),
  );
}

export type RemoteInput = TableInput | ImportInput;
type Control = RunControl & { rm?: boolean; like?: string };

/** An import that is no longer waited for is cancelled, unless it may yet be of use. */
async function abandon(server: Server, importId: string, { signal, rm }: Control): Promise<void> {
  const state = signal?.aborted || rm ? await cancelInHaste(server, importId, IMPORTS.cancel) : 'unknown';
  if (state === 'cancelled') server.onWait?.(`Cancelled import ${importId}.`);
  if (rm && state !== 'unknown') {
    const made = await inHaste(server, importId, IMPORTS.get).catch(() => undefined);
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
  if (input.kind !== 'import') return { dataset: await uploadTable(server, input, options, control) };
  const { id: importId } = await startImport(server, { sources: input.sources, options }, signal);
  let failure: PfkError | undefined;
  try {
    const { datasetId, error } = await waitForImport(server, importId, control);
    if (datasetId) return { dataset: await DATASETS.get(server, datasetId, signal), importId };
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
