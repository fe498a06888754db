import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Call, callJson, type Server, TransientError } from './http.js';

/** A job outlives its master, so a restart of that is waited out. */
const RETRY_MS = 60_000;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;
const CLEAN_UP_MS = 3000;

/**
 * Runs an exchange until it ends with other than a passing failure, or has failed for `retryMs` on end. One
 * that lasts calls `answered` on each sign of life, which starts that time again.
 */
export async function retrying<T>(
  server: Server,
  signal: AbortSignal | undefined,
  exchange: (answered: () => void) => Promise<T>,
): Promise<T> {
  let outage: { until: number; pause: number } | undefined;
  for (;;) {
    try {
      return await exchange(() => {
        outage = undefined;
      });
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      // An address that has never answered is more likely mistyped than restarting.
      const patience = server.retryMs ?? (server.answered ? RETRY_MS : 0);
      const isFirst = !outage;
      outage ??= { until: Date.now() + patience, pause: FIRST_PAUSE_MS };
      // The random part keeps clients that were refused together from returning together.
      const pause = error.retryAfterMs + outage.pause * (0.5 + Math.random() / 2);
      if (Date.now() + pause > outage.until) throw error;
      if (isFirst) server.onWait?.(`${error.message} (Retrying for up to ${patience / 1000} s.)`);
      outage.pause = Math.min(2 * outage.pause, LONGEST_PAUSE_MS);
      await sleep(pause, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}

/** For a request that is harmless to repeat. */
export function retryJson<Answer>(server: Server, path: string, options: Call = {}): Promise<Answer> {
  return retrying(server, options.signal, () => callJson<Answer>(server, path, options));
}

/** Says whether it worked, since its failure must not hide the error that called for it. */
export function cleanUp(server: Server, method: 'POST' | 'DELETE', path: string): Promise<boolean> {
  const signal = AbortSignal.timeout(CLEAN_UP_MS);
  return retryJson({ ...server, onWait: undefined }, path, { method, signal }).then(
    () => true,
    (error) => error instanceof PfkError && error.code === 'wrong_job_state',
  );
}
