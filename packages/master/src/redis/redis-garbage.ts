import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { garbageEntry } from '@pfkmeans/shared/redis/places';
import type { Garbage, GarbageList } from '../jobs/garbage.js';
import { runScript } from './scripts.js';

/** Uploads and labels in Redis. Release 0.1 sweeps this list too. */
const PLAIN_KEYS = { garbage: keys.garbage, sizes: keys.garbageSizes };
/** All else. Each pile is removed twice, for the sake of a write that was under way the first time. */
const SLOT_KEYS = { garbage: keys.slotGarbage, sizes: keys.slotGarbageSizes };

/** 30,000 years. */
const FOR_EVER_MS = 1e15;

export function garbageKeys({ store, imported }: Pick<Garbage, 'store' | 'imported'>) {
  return store || imported ? SLOT_KEYS : PLAIN_KEYS;
}

/** `lifeMs` is how long an upload's claim lasts, and the time between the two removals. */
export function redisGarbage(redis: RedisConnection, lifeMs: number): GarbageList {
  const links = { control: redis, bulk: redis };
  async function dueIn(names: typeof SLOT_KEYS | typeof PLAIN_KEYS): Promise<Garbage[]> {
    const listed = (await runScript(links, 'dueGarbage', names)) as [string, string, number][];
    return listed.flatMap(([name, count, again]) => {
      const [kind, id, ...url] = name.split(':');
      if (kind !== 'partitions' && kind !== 'labels') return [];
      const store = url.join(':') || undefined;
      const imported = names === SLOT_KEYS && !store;
      return [{ kind, id, store, imported, count: Number(count), again: again === 1 }];
    });
  }

  const about = (entry: Garbage) => ({
    ...garbageKeys(entry),
    entry: garbageEntry(entry),
    size: entry.count,
  });
  return {
    async claim(entry, first) {
      const claim = { owner: keys.dataset(entry.id), lifeMs: entry.imported ? FOR_EVER_MS : lifeMs, first };
      return (await runScript(links, 'claimGarbage', { ...about(entry), ...claim })) === 1;
    },
    async condemn(entry) {
      // A data set's record can exist though its writer saw an error.
      const owner = entry.kind === 'partitions' ? keys.dataset(entry.id) : undefined;
      const count = await runScript(links, 'condemnGarbage', { ...about(entry), owner });
      return count === null ? undefined : Number(count);
    },
    due: async () => (await Promise.all([PLAIN_KEYS, SLOT_KEYS].map(dueIn))).flat(),
    async forget(entry) {
      const againMs = garbageKeys(entry) === SLOT_KEYS ? lifeMs : 0;
      await runScript(links, 'forgetGarbage', { ...about(entry), againMs, second: entry.again === true });
    },
  };
}
