import { setImmediate } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { Spool } from '@pfkmeans/shared/scratch/spool';
import { scratchFor } from './seekable.js';

/** A table that is smaller than this needs no temporary file. */
const HELD_BYTES = 32 << 20;

/** Keeps what a format has parsed until it has seen enough to make rows of it. */
export class ValueSpool<Value> {
  readonly #spool: Spool;

  constructor(
    name: string,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.#spool = new Spool(scratchFor(name), HELD_BYTES);
  }

  /** Keeps a copy, and returns its number for `get`. */
  put(value: Value): number {
    return this.#spool.put(serialize(value));
  }

  async get(number: number): Promise<Value> {
    // The read is synchronous, and a cancellation must get its turn.
    await setImmediate();
    this.signal?.throwIfAborted();
    return deserialize(this.#spool.get(number));
  }

  async *all(): AsyncGenerator<Value> {
    for (let number = 0; this.#spool.has(number); number++) yield this.get(number);
  }

  async close(): Promise<void> {
    this.#spool.close();
  }
}
