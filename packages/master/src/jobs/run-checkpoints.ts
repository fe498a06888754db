import type { Checkpoints } from '@pfkmeans/engine/space/checkpoints';
import type { Logger } from 'pino';
import type { Lease } from './catalog.js';
import type { Service } from './service.js';

type Settings = NonNullable<Service['checkpoints']>;

/** A write is followed by a pause this many times as long, so large states take a twentieth of the time. */
const PAUSE_PER_WRITE = 19;

/** The checkpoints of one run. States wait here, the latest of each name, and are written together. */
export class RunCheckpoints implements Checkpoints {
  readonly #settings: Settings;
  readonly #lease: Lease;
  readonly #log: Logger;
  #saved = new Map<string, unknown>();
  #unwritten = new Map<string, unknown>();
  #timer?: NodeJS.Timeout;
  #closed = false;
  #warned = false;

  constructor(settings: Settings, lease: Lease, log: Logger) {
    this.#settings = settings;
    this.#lease = lease;
    this.#log = log;
  }

  async open(): Promise<void> {
    if (this.#lease.attempt > 1) {
      const { states, ignored } = await this.#settings.store.load(this.#lease.jobId);
      this.#saved = states;
      if (ignored.length > 0) this.#log.warn(`Ignoring checkpoints: ${ignored.join(', ')}.`);
      if (states.size > 0) this.#log.info({ checkpoints: [...states.keys()].sort() }, 'Resuming a job.');
      else this.#log.info('The job has no checkpoint, and starts from the beginning.');
    }
    this.#writeAfter(this.#settings.everyMs);
  }

  saved(name: string): unknown {
    return this.#saved.get(name);
  }

  save(name: string, state: unknown): void {
    this.#unwritten.set(name, state);
  }

  /** Never rejects: a job can do without checkpoints. The run learns of the fence from its reports. */
  async write(): Promise<void> {
    const states = this.#unwritten;
    if (states.size === 0) return;
    this.#unwritten = new Map();
    try {
      const stored = await this.#settings.store.save(this.#lease.jobId, this.#lease.attempt, states);
      if (stored) this.#log.debug({ checkpoints: [...states.keys()] }, 'Stored a checkpoint.');
    } catch (error) {
      this.#unwritten = new Map([...states, ...this.#unwritten]);
      if (!this.#warned) this.#log.warn(`Going on without a checkpoint: ${(error as Error).message}`);
      this.#warned = true;
    }
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #writeAfter(ms: number): void {
    if (this.#closed) return;
    this.#timer = setTimeout(async () => {
      const began = performance.now();
      await this.write();
      const { everyMs } = this.#settings;
      // The upper bound is for a write that only waited for Redis to come back.
      const pause = Math.min(PAUSE_PER_WRITE * (performance.now() - began), 10 * everyMs);
      this.#writeAfter(Math.max(everyMs, pause));
    }, ms);
  }
}
