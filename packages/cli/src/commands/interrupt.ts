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
