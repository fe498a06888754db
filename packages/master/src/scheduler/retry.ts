import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Logger } from 'pino';
import { type WorkerLink, WorkerLost } from './worker-link.js';

/** Faults or missed deadlines on the same spans, before the job fails. */
const MAX_FAULTS = 4;
/** Workers lost with the same spans. There is a limit because the task may be what kills them. */
const MAX_LOSSES = 16;
const FIRST_BACKOFF_MS = 50;
/** Waiting is counted in ticks, so that a pause of this process is not held against a worker. */
export const TICK_MS = 100;
const UNWANTED = new Error('The result is no longer wanted.');

/** What has befallen a call, or some spans of a task. */
export interface Past<Link = WorkerLink> {
  faults: number;
  losses: number;
  shunned: Link[];
}

/** A lost worker or an unforeseen fault may be local. Any other error would recur on every worker. */
export function worthRetrying(error: unknown): error is Error {
  if (error instanceof WorkerLost) return true;
  return error instanceof PfkError && (error.code === 'internal' || error.code === 'unavailable');
}

/** Runs `work` with a signal that ends whatever it leaves running. */
export async function scoped<T>(outer: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<T>) {
  outer?.throwIfAborted();
  const scope = new AbortController();
  setMaxListeners(0, scope.signal);
  const forward = () => scope.abort(outer?.reason);
  outer?.addEventListener('abort', forward);
  try {
    return await work(scope.signal);
  } catch (error) {
    throw outer?.aborted ? outer.reason : error;
  } finally {
    outer?.removeEventListener('abort', forward);
    scope.abort(UNWANTED);
  }
}

/** Notes a failure and waits until another try is due. Throws when there have been too many. */
export async function beforeRetry<Link extends Pick<WorkerLink, 'address'>>(
  task: string,
  past: Past<Link>,
  { link, error, log }: { link: Link; error: Error; log: Logger },
  signal?: AbortSignal,
): Promise<Past<Link>> {
  const lost = error instanceof WorkerLost;
  const faults = past.faults + Number(!lost);
  const losses = past.losses + Number(lost);
  const cause = `the worker at ${link.address}: ${error.message}`;
  if (faults === MAX_FAULTS || losses === MAX_LOSSES) {
    // A store that is away is no fault of the job, which goes back to the queue.
    const code = error instanceof PfkError && error.code === 'unavailable' ? 'unavailable' : 'task_failed';
    throw new PfkError(code, `Task ${task} failed ${faults + losses} times, last on ${cause}`);
  }
  log.warn(`Retrying a task that failed on ${cause}`);
  if (!lost) await sleep(FIRST_BACKOFF_MS * 2 ** past.faults, undefined, { signal });
  return { faults, losses, shunned: [...past.shunned, link] };
}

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
