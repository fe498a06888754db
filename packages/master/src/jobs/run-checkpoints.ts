import type { Checkpoints } from '@pfkmeans/engine/space/checkpoints';
import type { Logger } from 'pino';
import { decodeState, encodeState } from './checkpoint-codec.js';
import { joinPieces, storePieces } from './checkpoint-pieces.js';

/** The stored states of one job, for one of its runs. */
export interface CheckpointAccess {
  /** Absent for the first run. */
  load?(): Promise<Map<string, Uint8Array>>;
  save(states: Map<string, Uint8Array>): Promise<boolean>;
  /** The least time between two writes. */
  everyMs: number;
}

/** A write is followed by a pause this many times as long, so large states take a twentieth of the time. */
const PAUSE_PER_WRITE = 19;
/** The pause is no longer than after writing at about 20 MB/s. */
const BYTES_PER_PAUSED_MS = 1000;

/** The checkpoints of one run. States wait here, the latest of each name, and are written together. */
export class RunCheckpoints implements Checkpoints {
  readonly #settings: CheckpointAccess;
  readonly #log: Logger;
  readonly #saved = new Map<string, unknown>();
  #unwritten = new Map<string, unknown>();
  #timer?: NodeJS.Timeout;
  #written = Promise.resolve();
  #lastBytes = 0;
  #closed = false;
  #warned = false;

  constructor(settings: CheckpointAccess, log: Logger) {
    this.#settings = settings;
    this.#log = log;
  }

  async open(): Promise<void> {
    const stored = await this.#settings.load?.();
    if (stored) {
      const states = this.#saved;
      const ignored: string[] = [];
      for (const [name, bytes] of joinPieces(stored)) {
        const decoded = decodeState(bytes);
        if ('state' in decoded) states.set(name, decoded.state);
        else ignored.push(`${name} is ${decoded.unusable}`);
      }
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
  write(): Promise<void> {
    // One after the other, or the first to end would remove the other's pieces.
    this.#written = this.#written.then(() => this.#write());
    return this.#written;
  }

  async #write(): Promise<void> {
    const states = this.#unwritten;
    if (states.size === 0) return;
    this.#unwritten = new Map();
    try {
      const { save } = this.#settings;
      const fields = new Map<string, Uint8Array>();
      this.#lastBytes = 0;
      for (const [name, state] of states) {
        const bytes = encodeState(state);
        this.#lastBytes += bytes.length;
        fields.set(name, await storePieces(name, bytes, save));
      }
      const stored = await save(fields);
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
      const pause = Math.min(
        PAUSE_PER_WRITE * (performance.now() - began),
        10 * everyMs + this.#lastBytes / BYTES_PER_PAUSED_MS,
      );
      this.#writeAfter(Math.max(everyMs, pause));
    }, ms);
  }
}
