import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Logger } from 'pino';
import type { JobQueue, JobRecord, Lane, Lease } from '../jobs/catalog.js';

/** Jobs of each lane that run at once. They all share this process's cores and memory. */
const PLACES = 4;
const RETRY_MS = 1000;

/** Runs the jobs, oldest first within each lane. */
export class MemoryQueue implements JobQueue {
  readonly #run: (lease: Lease) => Promise<void>;
  readonly #log: Logger;
  /** In the order of arrival. */
  readonly #entries = new Map<string, { lane: Lane; run?: Promise<void> }>();
  readonly #running = { small: 0, large: 0 };
  readonly #closing = new AbortController();

  constructor(run: (lease: Lease) => Promise<void>, log: Logger) {
    this.#run = run;
    this.#log = log;
  }

  async add(jobId: string, job?: Pick<JobRecord, 'lane'>): Promise<void> {
    if (!this.#entries.has(jobId)) this.#entries.set(jobId, { lane: job?.lane ?? 'large' });
    // The answer to the submission goes out first.
    setImmediate(() => this.#fill());
  }

  /** Abandons the jobs under way. */
  async close(): Promise<void> {
    this.#closing.abort(new Error('The master is stopping.'));
    await Promise.all([...this.#entries.values()].map(({ run }) => run));
  }

  /** A job starts anew for as long as its store is away. */
  async #runToEnd(jobId: string, signal: AbortSignal): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#run({ jobId, attempt, signal, admitted() {} });
      } catch (error) {
        if (!(error instanceof PfkError) || error.code !== 'unavailable') throw error;
        if (attempt === 1) this.#log.warn({ jobId }, `A job waits: ${error.message}`);
        await sleep(RETRY_MS, undefined, { signal });
      }
    }
  }

  #fill(): void {
    const { signal } = this.#closing;
    for (const [jobId, entry] of this.#entries) {
      if (signal.aborted || entry.run || this.#running[entry.lane] === PLACES) continue;
      this.#running[entry.lane]++;
      entry.run = this.#runToEnd(jobId, signal)
        .catch((err: unknown) => {
          if (!signal.aborted) this.#log.error({ err, jobId }, 'The end of a job was not recorded.');
        })
        .finally(() => {
          this.#entries.delete(jobId);
          this.#running[entry.lane]--;
          this.#fill();
        });
    }
  }
}
