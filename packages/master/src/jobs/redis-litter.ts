import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { litterEntry } from '@pfkmeans/shared/redis/places';
import type { Entry, LitterList } from './litter.js';
import { runScript } from './redis-scripts.js';

/** Uploads and labels in Redis. Release 0.1 sweeps this list too. */
const PLAIN_KEYS = [keys.litter, keys.litterSizes];
/** All else. Each pile is removed twice, for the sake of a write that was under way the first time. */
const SLOT_KEYS = [keys.slotLitter, keys.slotLitterSizes];

/** 30,000 years. */
const FOR_EVER_MS = 1e15;

export function litterKeys({ store, imported }: Pick<Entry, 'store' | 'imported'>): string[] {
  return store || imported ? SLOT_KEYS : PLAIN_KEYS;
}

/** `lifeMs` is how long an upload's claim lasts, and the time between the two removals. */
export function redisLitter(redis: RedisConnection, lifeMs: number): LitterList {
  async function dueIn(names: string[]): Promise<Entry[]> {
    const listed = (await runScript(redis, 'dueLitter', names, [])) as [string, string, number][];
    return listed.flatMap(([name, count, again]) => {
      const [kind, id, ...url] = name.split(':');
      if (kind !== 'partitions' && kind !== 'labels') return [];
      const store = url.join(':') || undefined;
      const imported = names === SLOT_KEYS && !store;
      return [{ kind, id, store, imported, count: Number(count), again: again === 1 }];
    });
  }

  return {
    async claim(entry, first) {
      const names = [...litterKeys(entry), keys.dataset(entry.id)];
      const args = [litterEntry(entry), entry.count, entry.imported ? FOR_EVER_MS : lifeMs, String(first)];
      return (await runScript(redis, 'claimLitter', names, args)) === 1;
    },
    async condemn(entry) {
      // A data set's record can exist though its writer saw an error.
      const names = [...litterKeys(entry), ...(entry.kind === 'partitions' ? [keys.dataset(entry.id)] : [])];
      const count = await runScript(redis, 'condemnLitter', names, [litterEntry(entry), entry.count]);
      return count === null ? undefined : Number(count);
    },
    due: async () => (await Promise.all([PLAIN_KEYS, SLOT_KEYS].map(dueIn))).flat(),
    async forget(entry) {
      const names = litterKeys(entry);
      const args = [litterEntry(entry), entry.count, names === SLOT_KEYS ? lifeMs : 0, String(entry.again)];
      await runScript(redis, 'forgetLitter', names, args);
    },
  };
}
