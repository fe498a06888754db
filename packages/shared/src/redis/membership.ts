import type { WorkerView } from '../api/views.js';
import type { RedisConnection } from './connection.js';
import { keys } from './keys.js';
import { decodeRecord, encodeFields } from './record.js';

/** What a worker says of itself. */
export type WorkerInfo = Omit<WorkerView, 'connected' | 'trouble'>;

type Work = NonNullable<WorkerInfo['busyWith']>[number];

/** Bridges the pauses between one piece of work and the next. */
const LINGER_MS = 1000;

/** Keeps track of what a worker is busy with. */
export class Activity {
  readonly #works = new Map<Work, { running: number; endedAt: number }>();

  /** Gives `call` back, with every call of it counted as such work. */
  counted<Args extends unknown[], Result>(work: Work, call: (...args: Args) => Promise<Result>) {
    const state = this.#works.get(work) ?? { running: 0, endedAt: Number.NEGATIVE_INFINITY };
    this.#works.set(work, state);
    return async (...args: Args): Promise<Result> => {
      state.running++;
      try {
        return await call(...args);
      } finally {
        state.running--;
        state.endedAt = performance.now();
      }
    };
  }

  busyWith(): Work[] {
    return [...this.#works]
      .filter(([, { running, endedAt }]) => running > 0 || performance.now() - endedAt < LINGER_MS)
      .map(([work]) => work);
  }
}

const VERSION = 1;
export const HEARTBEAT_MS = 500;
export const EXPIRY_MS = 3000;

/** A full Redis lets a script write once it has deleted, and jobs need their workers then too. */
const ANNOUNCE = `
  redis.call('DEL', KEYS[1])
  redis.call('HSET', KEYS[1], unpack(ARGV, 3))
  redis.call('PEXPIRE', KEYS[1], ARGV[2])
  redis.call('SADD', KEYS[2], ARGV[1])`;

export async function announceWorker(redis: RedisConnection, worker: WorkerInfo): Promise<void> {
  const fields = encodeFields({ version: VERSION, ...worker });
  await redis.eval(ANNOUNCE, 2, keys.worker(worker.id), keys.workers, worker.id, EXPIRY_MS, ...fields);
}

export async function withdrawWorker(redis: RedisConnection, id: string): Promise<void> {
  await Promise.all([redis.del(keys.worker(id)), redis.srem(keys.workers, id)]);
}

/** The workers whose announcements stand, oldest first. One of a newer format is of no use to us. */
export async function listWorkers(redis: RedisConnection): Promise<WorkerInfo[]> {
  const ids = (await redis.smembers(keys.workers)).sort();
  const hashes = await Promise.all(ids.map((id) => redis.hgetall(keys.worker(id))));
  const expired = ids.filter((_, i) => !hashes[i].version);
  if (expired.length > 0) await redis.srem(keys.workers, expired);
  return hashes
    .filter((hash) => Number(hash.version) <= VERSION)
    .flatMap((hash) => decodeRecord<WorkerInfo>(hash, VERSION, 'A worker') ?? []);
}
