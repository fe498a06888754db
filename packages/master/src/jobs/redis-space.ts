import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { explainRefusal } from '@pfkmeans/shared/redis/refusal';
import { Cluster } from 'ioredis';
import type { StorageSpace } from './catalog.js';

/** What Redis itself counts, over all shards. There is a limit only where every shard has one. */
export async function redisSpace(redis: RedisConnection): Promise<StorageSpace> {
  const nodes = redis instanceof Cluster ? redis.nodes('master') : [redis];
  const texts = await Promise.all(nodes.map((node) => node.info('memory').catch(explainRefusal)));
  const each = (name: string) => texts.map((text) => Number(text.match(`\n${name}:(\\d+)`)?.[1] ?? 0));
  const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
  const limits = each('maxmemory');
  return { usedBytes: sum(each('used_memory')), maxBytes: limits.includes(0) ? undefined : sum(limits) };
}
