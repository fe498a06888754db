import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';

/** How long an import waits for a source or a store that is away. */
const AWAY_MINUTES = 15;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 3000;

export const isAway = (error: unknown): error is PfkError =>
  error instanceof PfkError && error.code === 'unavailable';

/** For one piece of work: waits until its next try is due, and throws once it has waited too long. */
export function patience(onAway: (error: PfkError) => void, signal: AbortSignal) {
  let since: number | undefined;
  let pauseMs = FIRST_PAUSE_MS;
  return async (error: PfkError): Promise<void> => {
    since ??= performance.now();
    if (performance.now() - since > AWAY_MINUTES * 60_000)
      throw new PfkError('task_failed', `Gave up after ${AWAY_MINUTES} minutes: ${error.message}`);
    onAway(error);
    await sleep(pauseMs, undefined, { signal }).catch(() => signal.throwIfAborted());
    pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
  };
}

/** Runs `work`, and again for as long as what it needs is away. */
export async function patiently<T>(work: () => Promise<T>, ...how: Parameters<typeof patience>): Promise<T> {
  for (const wait = patience(...how); ; ) {
    try {
      return await work();
    } catch (error) {
      if (!isAway(error)) throw error;
      await wait(error);
    }
  }
}
