import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { TransientError } from './failure.js';
import { type Call, callJson } from './http.js';
import type { Server } from './server.js';
import { seconds } from './silence.js';

/** A job outlives its master, so a restart of that is waited out. */
const RETRY_MS = 60_000;
/** Enough for a master that is just starting. After that, the address is more likely mistyped. */
const FIRST_CONTACT_MS = 5000;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;

function givingUp(server: Server, { code, message, cause }: TransientError, afterMs: number): PfkError {
  const advice = server.found ? '' : ' Is the address right, and is the master running?';
  return new PfkError(code, `${message} Gave up after ${seconds(afterMs)}.${advice}`, { cause });
}

/**
 * Runs an exchange until it ends with other than a passing failure, or has failed for `retryMs` on end. One
 * that lasts calls `answered` on each sign of life, which starts that time again.
 */
export async function retrying<T>(
  server: Server,
  signal: AbortSignal | undefined,
  exchange: (answered: () => void) => Promise<T>,
): Promise<T> {
  let outage: { since: number; pause: number; told?: boolean } | undefined;
  for (;;) {
    try {
      return await exchange(() => {
        outage = undefined;
      });
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      signal?.throwIfAborted();
      const { retryAfterMs = 0, silentMs = 0 } = error.circumstances;
      outage ??= { since: performance.now() - silentMs, pause: FIRST_PAUSE_MS };
      const isBrief = server.retryMs === undefined && !server.found;
      const patience = isBrief ? FIRST_CONTACT_MS : (server.retryMs ?? RETRY_MS);
      const spent = performance.now() - outage.since;
      // The random part keeps clients that were refused together from returning together.
      const pause = retryAfterMs + outage.pause * (0.5 + Math.random() / 2);
      if (spent + retryAfterMs + FIRST_PAUSE_MS > patience) throw givingUp(server, error, spent);
      if (!isBrief && !outage.told) {
        outage.told = true;
        server.onWait?.(`${error.message} (Retrying for up to ${seconds(patience - spent)}.)`);
      }
      outage.pause = Math.min(2 * outage.pause, LONGEST_PAUSE_MS);
      await sleep(Math.min(pause, patience - spent), undefined, { signal }).catch(() =>
        signal?.throwIfAborted(),
      );
    }
  }
}

/** For a request that is harmless to repeat. */
export function retryJson<Answer>(server: Server, path: string, options: Call = {}): Promise<Answer> {
  return retrying(server, options.signal, () => callJson<Answer>(server, path, options));
}

/** What is gone after a request whose answer was lost counts as deleted by it. */
export function retryDelete(server: Server, path: string, options: Call = {}): Promise<void> {
  let mayBeDone = false;
  return retrying(server, options.signal, () =>
    callJson<void>(server, path, { ...options, method: 'DELETE' }).catch((error) => {
      if (mayBeDone && error instanceof PfkError && error.code === 'not_found') return;
      if (error instanceof TransientError && error.circumstances.mayHaveArrived) mayBeDone = true;
      throw error;
    }),
  );
}
