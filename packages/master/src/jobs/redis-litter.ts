import { PfkError } from '@pfkmeans/shared/api/errors';
import { type RedisConnection, unlinkEach } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import type { LabelStore } from './catalog.js';
import { runScript } from './redis-scripts.js';

const KEY_OF = { partitions: keys.partition, labels: keys.labels };
type Kind = keyof typeof KEY_OF;

export const LITTER_KEYS = [keys.litter, keys.litterSizes];

export function uploadSwept(): PfkError {
  return new PfkError('unavailable', 'The master lost touch with Redis during the upload. Send it again.');
}

/**
 * Partitions and labels lie on many shards, so they cannot come and go in one step with their record.
 * While no record owns them they are listed as litter, which any master removes when it falls due:
 * at once after a deletion, and for an upload when its master has not renewed it for `lifeMs`.
 */
export class Litter {
  readonly #redis: RedisConnection;
  readonly #lifeMs: number;
  /** The number of partitions of each upload that this master has under way. */
  readonly #uploads = new Map<string, number>();

  constructor(redis: RedisConnection, lifeMs: number) {
    this.#redis = redis;
    this.#lifeMs = lifeMs;
  }

  /** The store, with each partition listed before it is written. `Catalog.addDataset` strikes them off. */
  partitions(store: PartitionStore): PartitionStore {
    return {
      get: (id, index) => store.get(id, index),
      put: async (id, index, bytes) => {
        if (!(await this.#claim(id, index + 1, index === 0))) throw uploadSwept();
        this.#uploads.set(id, index + 1);
        await store.put(id, index, bytes);
      },
      delete: (id, count) => {
        this.#uploads.delete(id);
        // The record can exist though its writer saw an error.
        return this.#discard('partitions', id, count, [keys.dataset(id)]);
      },
    };
  }

  labels(store: LabelStore): LabelStore {
    return { ...store, delete: (id, count) => this.#discard('labels', id, count) };
  }

  /** Renews this master's uploads, then removes what is due. */
  async sweep(): Promise<void> {
    for (const [id, count] of this.#uploads) {
      if (!(await this.#claim(id, count, false))) this.#uploads.delete(id);
    }
    for (const [entry, count] of (await runScript(this.#redis, 'dueLitter', LITTER_KEYS, [])) as string[][]) {
      const [kind, id] = entry.split(':');
      if (Object.hasOwn(KEY_OF, kind)) await this.#remove(kind as Kind, id, Number(count));
    }
  }

  async #claim(id: string, count: number, first: boolean): Promise<boolean> {
    const args = [`partitions:${id}`, count, this.#lifeMs, String(first)];
    return (await runScript(this.#redis, 'claimLitter', LITTER_KEYS, args)) === 1;
  }

  async #discard(kind: Kind, id: string, count: number, owner: string[] = []): Promise<void> {
    if (count === 0) return;
    const args = [`${kind}:${id}`, count];
    if (await runScript(this.#redis, 'condemnLitter', [...LITTER_KEYS, ...owner], args)) {
      await this.#remove(kind, id, count);
    }
  }

  async #remove(kind: Kind, id: string, count: number): Promise<void> {
    await unlinkEach(this.#redis, count, (index) => KEY_OF[kind](id, index));
    await runScript(this.#redis, 'forgetLitter', LITTER_KEYS, [`${kind}:${id}`, count]);
  }
}
