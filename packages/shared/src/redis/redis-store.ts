import { missingPartition, type PartitionStore } from '../stores/store.js';
import { type RedisConnection, unlinkEach } from './connection.js';
import { keys } from './keys.js';
import { explainRefusal } from './refusal.js';

export class RedisStore implements PartitionStore {
  readonly #redis: RedisConnection;

  constructor(redis: RedisConnection) {
    this.#redis = redis;
  }

  async put(datasetId: string, index: number, bytes: Uint8Array): Promise<void> {
    // ioredis would write any other view of bytes as text.
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    await this.#redis.set(keys.partition(datasetId, index), buffer).catch(explainRefusal);
  }

  async get(datasetId: string, index: number): Promise<Uint8Array> {
    const bytes = await this.#read(keys.partition(datasetId, index)).catch(explainRefusal);
    if (!bytes) throw missingPartition(datasetId, index);
    // A reply may lie at any offset of the socket's buffer, and columns are read in place as float64.
    return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  }

  delete(datasetId: string, count: number): Promise<void> {
    return unlinkEach(this.#redis, count, (index) => keys.partition(datasetId, index));
  }

  /** A primary that was just demoted still answers GET. GETEX counts as a write, so only a primary does. */
  async #read(key: string): Promise<Buffer | null> {
    return (await this.#redis.getBuffer(key)) ?? this.#redis.getexBuffer(key);
  }
}
