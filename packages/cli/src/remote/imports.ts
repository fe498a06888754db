import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { ImportView } from '@pfkmeans/shared/api/views';
import type { RunControl } from '../run/run-control.js';
import { ABORT_GRACE_MS, retryJson } from './http.js';
import { IMPORTS } from './records.js';
import { type Server, waitNotice } from './server.js';

const FIRST_LOOK_MS = 20;
const LONGEST_LOOK_MS = 250;

/** Makes one import however often it is sent. */
export function startImport(
  server: Server,
  body: { sources: string[]; options: ReadOptions; name?: string },
  signal?: AbortSignal,
): Promise<ImportView> {
  const headers = { 'idempotency-key': randomUUID() };
  return retryJson(server, '/v1/imports', { method: 'POST', body, headers, signal, graceMs: ABORT_GRACE_MS });
}

/** Gives the import once it has finished, in whichever way. */
export async function waitForImport(
  server: Server,
  id: string,
  control: RunControl = {},
): Promise<ImportView> {
  const { signal, onProgress } = control;
  const notice = waitNotice(server, `Import ${id}`);
  try {
    for (let pause = FIRST_LOOK_MS; ; pause = Math.min(1.5 * pause, LONGEST_LOOK_MS)) {
      const now = await IMPORTS.get(server, id, signal);
      if (now.finishedAt) return now;
      const { rows, bytes, totalBytes } = now.progress;
      onProgress?.({ phase: 'read', done: rows, share: totalBytes > 0 ? bytes / totalBytes : undefined });
      notice(now.waitingFor, now.workerTrouble);
      await sleep(pause, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  } finally {
    notice(undefined);
  }
}
