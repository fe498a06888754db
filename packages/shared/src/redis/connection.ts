import type { Logger } from 'pino';
import { LinkGroup, type RedisSettings } from './link-group.js';
import type { RedisConnection } from './topology.js';

export type { RedisConnection, RedisSettings };

/**
 * Connects to a Redis, or to the cluster of which it is a node. Once made, the connection mends itself,
 * and commands wait for that. Those that had no answer are sent again.
 */
export async function connectRedis(
  url: string,
  log: Logger,
  settings?: RedisSettings,
): Promise<RedisConnection> {
  const group = await LinkGroup.open(url, 1, log, settings);
  const [link] = group.links;
  link.once('end', () => group.close());
  return link;
}
