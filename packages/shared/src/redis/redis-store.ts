import type { Pile, SlotStore } from '../stores/slots.js';
import type { RedisConnection } from './connection.js';
import { keys } from './keys.js';
import { explainRefusal } from './refusal.js';

const KEY_OF = { partitions: keys.partition, labels: keys.labels };
const keyOf = ({ kind, id }: Pile, slot: number) => KEY_OF[kind](id, slot);

/** The default store: a key for each slot. */
export class RedisStore implements SlotStore {
  readonly #redis: RedisConnection;

  constructor(redis: RedisConnection) {
    this.#redis = redis;
  }

  async put(pile: Pile, slot: number, bytes: Uint8Array): Promise<void> {
    // ioredis would write any other view of bytes as text.
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    await this.#redis.set(keyOf(pile, slot), buffer).catch(explainRefusal);
  }

  async get(pile: Pile, slot: number): Promise<Uint8Array | undefined> {
    const bytes = await this.#read(keyOf(pile, slot)).catch(explainRefusal);
    if (!bytes) return undefined;
    // A reply may lie at any offset of the socket's buffer, and columns are read in place as float64.
    return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  }

  /** With a command for each, since they may lie on different shards. */
  async remove(pile: Pile, slots: number[]): Promise<void> {
    await Promise.all(slots.map((slot) => this.#redis.unlink(keyOf(pile, slot)))).catch(explainRefusal);
  }

  removeAll(pile: Pile, count: number): Promise<void> {
    return this.remove(pile, [...Array(count).keys()]);
  }

  /** A primary that was just demoted still answers GET. GETEX counts as a write, so only a primary does. */
  async #read(key: string): Promise<Buffer | null> {
    return (await this.#redis.getBuffer(key)) ?? this.#redis.getexBuffer(key);
  }
}
