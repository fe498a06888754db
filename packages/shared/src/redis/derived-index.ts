import type { DerivedIndex, DerivedSlot } from '../stores/derived-store.js';
import type { RedisConnection } from './connection.js';
import { keys } from './keys.js';
import { explainRefusal } from './refusal.js';

/** The record's `slotCount` is what a deletion goes by, so it covers a slot before that is written. */
const RESERVE = `
  local rows, count = unpack(redis.call('HMGET', KEYS[1], 'partitionRows', 'slotCount'))
  if not rows then return false end
  local slot = tonumber(count or #cjson.decode(rows))
  redis.call('HSET', KEYS[1], 'slotCount', slot + 1)
  return slot`;

/** It may be sent twice, after a broken connection. */
const ENTER = `
  if redis.call('EXISTS', KEYS[1]) == 0 then return false end
  local first = redis.call('HGET', KEYS[2], ARGV[1])
  if first then return first == ARGV[2] end
  redis.call('HSET', KEYS[2], ARGV[1], ARGV[2])
  redis.call('HINCRBY', KEYS[1], 'bytes', ARGV[3])
  return true`;

export function redisDerivedIndex(redis: RedisConnection): DerivedIndex {
  async function placed(id: string, asking: Promise<unknown>): Promise<DerivedSlot | undefined> {
    const [slot, store] = await Promise.all([asking, redis.hget(keys.dataset(id), 'store')]).catch(
      explainRefusal,
    );
    return slot === null ? undefined : { slot: Number(slot), store: store ? JSON.parse(store) : undefined };
  }
  return {
    find: (id, name) => placed(id, redis.hget(keys.derived(id), name)),
    reserve: (id) => placed(id, redis.eval(RESERVE, 1, keys.dataset(id))),
    enter: (id, ...args) =>
      redis.eval(ENTER, 2, keys.dataset(id), keys.derived(id), ...args).then(Boolean, explainRefusal),
  };
}
