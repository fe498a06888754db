import { Cluster, type Redis } from 'ioredis';
import type { RedisConnection } from './connection.js';

/** By INFO where it can be, since hosted servers often disable CONFIG. */
async function warningsOf(node: Redis): Promise<string[]> {
  const info = await node.info().catch(() => '');
  const field = (name: string) => info.match(new RegExp(`^${name}:(\\S+)`, 'm'))?.[1];
  const warnings: string[] = [];
  const policy = field('maxmemory_policy');
  if (policy && policy !== 'noeviction') {
    warnings.push(`may evict what is stored (maxmemory-policy ${policy}). Set maxmemory-policy noeviction.`);
  }
  if (field('aof_enabled') === '0') {
    return [
      ...warnings,
      'loses accepted data sets and jobs if it dies. Set appendonly yes and appendfsync always.',
    ];
  }
  const reply = await node.config('GET', 'appendfsync').catch(() => []);
  const [, sync] = reply as string[];
  if (!sync) {
    warnings.push('does not show its settings. See that it has appendonly yes and appendfsync always.');
  } else if (sync !== 'always') {
    warnings.push(`can lose its latest writes if it dies (appendfsync ${sync}). Set appendfsync always.`);
  }
  return warnings;
}

/** The settings, of every shard, under which something accepted could be lost. */
export async function redisWarnings(redis: RedisConnection): Promise<string[]> {
  const nodes = redis instanceof Cluster ? redis.nodes('master') : [redis];
  const lists = await Promise.all(
    nodes.map(async (node) =>
      (await warningsOf(node)).map((text) => `Redis at ${node.options.host}:${node.options.port} ${text}`),
    ),
  );
  return lists.flat();
}
