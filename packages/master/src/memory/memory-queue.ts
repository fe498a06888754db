import type { Logger } from 'pino';
import type { JobQueue, JobRecord, Lane, Lease } from '../jobs/catalog.js';

/** Jobs of each lane that run at once. They all share this process's cores and memory. */
const PLACES = 4;

/** Runs each job once, oldest first within its lane. */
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

  #fill(): void {
    const { signal } = this.#closing;
    for (const [jobId, entry] of this.#entries) {
      if (signal.aborted || entry.run || this.#running[entry.lane] === PLACES) continue;
      this.#running[entry.lane]++;
      entry.run = this.#run({ jobId, attempt: 1, signal, admitted() {} })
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
