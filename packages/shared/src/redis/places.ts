// What masters and workers both read in Redis about where piles lie, and whether they are still wanted.
import type { DatasetPlace } from '../stores/partition-store.js';
import type { Pile, PileState } from '../stores/slots.js';
import type { RedisConnection } from './connection.js';
import { keys } from './keys.js';
import { decodeRecord } from './record.js';
import { explainRefusal } from './refusal.js';

/** A data set has version 2 only with a `store` or `slots`, so that release 0.1 can read the others. */
export const DATASET_VERSION = 2;

/** Leaves the columns unread. */
export async function readPlace(redis: RedisConnection, id: string): Promise<DatasetPlace | undefined> {
  const fields = ['version', 'store', 'slots', 'partitionRows'];
  const values = await redis.hmget(keys.dataset(id), ...fields).catch(explainRefusal);
  const hash = Object.fromEntries(fields.map((field, i) => [field, values[i]]));
  return decodeRecord(hash, DATASET_VERSION, `Data set ${id}`);
}

/** A pile's name in a list of garbage. */
export function garbageEntry({ kind, id, store }: Pile): string {
  return store ? `${kind}:${id}:${store}` : `${kind}:${id}`;
}

/** For a worker, which writes partitions under its master's claim and may be frozen while they are discarded. */
export async function pileState(redis: RedisConnection, pile: Pile): Promise<PileState> {
  // In this order, because a claim turns into a record.
  if (Number(await redis.zscore(keys.slotGarbage, garbageEntry(pile)).catch(explainRefusal)) > 0)
    return 'claimed';
  return (await redis.exists(keys.dataset(pile.id)).catch(explainRefusal)) === 1 ? 'owned' : 'gone';
}
