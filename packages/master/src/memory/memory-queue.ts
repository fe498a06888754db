import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Kind, Lane, Lease, RunQueue, RunRecord } from '../jobs/catalog.js';
import { WORDS } from '../jobs/runs.js';
import { isAway } from '../scheduler/retry.js';

/** Jobs of each lane that run at once. They all share this process's cores and memory. */
const PLACES = 4;
const RETRY_MS = 1000;

/** Runs the jobs or the imports, oldest first within each lane. */
export class MemoryQueue implements RunQueue {
  #run?: (lease: Lease) => Promise<void>;
  /** In the order of arrival. */
  readonly #entries = new Map<string, { lane: Lane; run?: Promise<void> }>();
  readonly #running = { small: 0, large: 0 };
  readonly #closing = new AbortController();

  constructor(
    private readonly kind: Kind,
    private readonly log: Logger,
  ) {}

  async add({ id, lane = 'large' }: RunRecord): Promise<void> {
    if (!this.#entries.has(id)) this.#entries.set(id, { lane });
    // The answer to the submission goes out first.
    setImmediate(() => this.#fill());
  }

  async ids(): Promise<string[]> {
    return [...this.#entries.keys()];
  }

  async remove({ id }: RunRecord): Promise<void> {
    if (!this.#entries.get(id)?.run) this.#entries.delete(id);
  }

  consume(run: (lease: Lease) => Promise<void>): void {
    this.#run = run;
    this.#fill();
  }

  async stop(): Promise<void> {
    this.#closing.abort(new Error('The master is stopping.'));
    await Promise.all([...this.#entries.values()].map(({ run }) => run));
  }

  /** It starts anew for as long as its store is away. */
  async #runToEnd(id: string, signal: AbortSignal): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#run?.({ id, attempt, signal, admitted() {} });
      } catch (error) {
        if (!isAway(error)) throw error;
        if (attempt === 1)
          this.log.warn({ [`${this.kind}Id`]: id }, `The ${this.kind} waits: ${error.message}`);
        await sleep(RETRY_MS, undefined, { signal });
      }
    }
  }

  #fill(): void {
    const { signal } = this.#closing;
    for (const [id, entry] of this.#entries) {
      if (!this.#run || signal.aborted || entry.run || this.#running[entry.lane] === PLACES) continue;
      this.#running[entry.lane]++;
      entry.run = this.#runToEnd(id, signal)
        .catch((err: unknown) => {
          if (!signal.aborted)
            this.log.error({ err, id }, `The end of ${WORDS[this.kind].one} was not recorded.`);
        })
        .finally(() => {
          this.#entries.delete(id);
          this.#running[entry.lane]--;
          this.#fill();
        });
    }
  }
}
