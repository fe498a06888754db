import { PfkError } from '../api/errors.js';

/** The master's last deadline for a task is later. */
export const SILENCE_MS = 30_000;

export type Paced = <T>(call: () => Promise<T>) => Promise<T>;

/**
 * Lets `atOnce` calls to a store run, and the others wait in line. When none has ended for `silenceMs`, all reject
 * with `unavailable`. A call that hangs keeps its place even then, so that retries do not pile up on the store.
 */
export function paceStore(url: string, atOnce: number, silenceMs = SILENCE_MS): Paced {
  const line: (() => void)[] = [];
  const unanswered = new Set<(error: PfkError) => void>();
  let running = 0;
  let timer: NodeJS.Timeout | undefined;

  function giveUp(): void {
    line.length = 0;
    for (const reject of unanswered) reject(new PfkError('unavailable', `The store ${url} does not answer.`));
    unanswered.clear();
  }

  function listenAnew(): void {
    clearTimeout(timer);
    if (unanswered.size > 0) timer = setTimeout(giveUp, silenceMs).unref();
  }

  return (call) =>
    new Promise((resolve, reject) => {
      async function run(): Promise<void> {
        running++;
        try {
          resolve(await call());
        } catch (error) {
          reject(error);
        }
        running--;
        unanswered.delete(reject);
        listenAnew();
        line.shift()?.();
      }
      if (unanswered.add(reject).size === 1) listenAnew();
      if (running < atOnce) run();
      else line.push(run);
    });
}
