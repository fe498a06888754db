/** Holds the end of the process back while a command deletes what it has put on a master. */
import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** One Ctrl-C can arrive twice: npm passes it on, and a file that is being written raises it again. */
const ECHO_MS = 500;

let held: Promise<unknown> | undefined;

/** Ends the process now, or else once the work under `tidily` has. */
export function exitWhenTidy(status: () => number): void {
  const exit = () => process.exit(status());
  if (held) held.then(exit, exit);
  else exit();
}

/** A signal aborts the work, and ends the process when the work has ended. A second one does so at once. */
export async function tidily<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stopped = new AbortController();
  let first: { at: number; status: number } | undefined;
  function stop(signal: NodeJS.Signals): void {
    first ??= { at: performance.now(), status: 128 + constants.signals[signal] };
    if (performance.now() - first.at > ECHO_MS) process.exit(first.status);
    stopped.abort();
  }
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    const working = work(stopped.signal);
    held = working;
    return await working;
  } finally {
    held = undefined;
    if (first) process.exit(first.status);
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}

/**
 * Lets work that has something to undo elsewhere see Ctrl-C, and then ends the process as Ctrl-C would have.
 * A second one ends it at once.
 */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const interrupted = new AbortController();
  const interrupt = () => interrupted.abort();
  process.once('SIGINT', interrupt);
  try {
    return await work(interrupted.signal);
  } finally {
    process.off('SIGINT', interrupt);
    if (interrupted.signal.aborted) process.exit(130);
  }
}
