/** Sends a table to the master, again if need be. */
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { DatasetView } from '@pfkmeans/master/rest/views';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { underControl } from '../run/run-control.js';
import { TransientError } from './failure.js';
import { ABORT_GRACE_MS, type Call, callJson } from './http.js';
import { retrying } from './retry.js';
import { queryOf, type Server } from './server.js';
import { Spool } from './spool.js';
import { bodyOf } from './table-body.js';

const MAX_NAME_CHARS = 1024;
/** A proxy that drops an idle upload need not say why, so a pause of the source this long is taken for the cause. */
const STALLED_MS = 5000;

function wasDroppedAsIdle({ code, circumstances }: TransientError, spool: Spool): boolean {
  if (code === 'request_timeout') return spool.stalledMs > 0;
  return spool.stalledMs >= STALLED_MS && circumstances.silentMs === undefined;
}

/** Gives `send` the request for a table, and again after a passing failure. */
export async function sendTable<Answer>(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  signal: AbortSignal | undefined,
  send: (request: Call, options: ReadOptions, name: string) => Promise<Answer>,
): Promise<Answer> {
  const { name, open, once, type, options = readOptions } = await bodyOf(input);
  const attempt = (upload: Call['upload']) =>
    send({ method: 'POST', upload, type, signal }, options, name.slice(0, MAX_NAME_CHARS));
  if (!once) return retrying(server, signal, () => attempt(open));

  const spool = new Spool(name, open());
  try {
    return await retrying(server, signal, async (answered) => {
      for (;;) {
        try {
          return await attempt(() => spool.read());
        } catch (error) {
          if (!(error instanceof TransientError)) throw error;
          if (spool.unrepeatable) throw new PfkError(error.code, `${error.message} ${spool.unrepeatable}`);
          if (!wasDroppedAsIdle(error, spool)) throw error;
        }
        // It would be dropped again at the next pause. This wait is the source's doing, not the master's.
        server.onWait?.(
          `The upload was dropped while ${name} paused. It is sent again once the rest has come.`,
        );
        await underControl({ signal }, () => spool.readAhead());
        answered();
      }
    });
  } finally {
    await spool.close();
  }
}

export function uploadTable(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  signal?: AbortSignal,
): Promise<DatasetView> {
  return sendTable(server, input, readOptions, signal, (request, options, name) =>
    callJson(server, `/v1/datasets?${queryOf({ name, ...options })}`, {
      ...request,
      graceMs: ABORT_GRACE_MS,
    }),
  );
}
