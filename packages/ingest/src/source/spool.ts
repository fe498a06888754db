import { deserialize, serialize } from 'node:v8';
import { Seekable } from './seekable.js';

/** A table that is smaller than this needs no temporary file. */
const HELD_BYTES = 32 << 20;

/** Keeps what a format has parsed until it has seen enough to make rows of it. */
export class Spool<Item> {
  readonly #name: string;
  readonly #signal: AbortSignal | undefined;
  readonly #items: (Uint8Array | { start: number; length: number })[] = [];
  #held = 0;
  #file: Seekable | undefined;

  constructor(name: string, signal: AbortSignal | undefined) {
    this.#name = name;
    this.#signal = signal;
  }

  /** Keeps a copy, and returns its number for `get`. */
  async put(item: Item): Promise<number> {
    const bytes = serialize(item);
    this.#held += bytes.length;
    if (this.#held <= HELD_BYTES) return this.#items.push(bytes) - 1;
    this.#file ??= await Seekable.scratch(this.#name, this.#signal);
    const start = this.#file.size;
    await this.#file.append(bytes);
    return this.#items.push({ start, length: bytes.length }) - 1;
  }

  async get(number: number): Promise<Item> {
    const item = this.#items[number];
    if (item instanceof Uint8Array) return deserialize(item);
    return deserialize(await (this.#file as Seekable).read(item.start, item.length));
  }

  async *all(): AsyncGenerator<Item> {
    for (let number = 0; number < this.#items.length; number++) yield this.get(number);
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}
