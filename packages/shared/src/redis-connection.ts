import { once } from 'node:events';
import { type Cluster, Redis } from 'ioredis';
import type { Logger } from 'pino';
import { PfkError } from './errors.js';

/** All code that takes a connection keeps to what both kinds can do. */
export type RedisConnection = Redis | Cluster;

/** Redis is often started in the same moment as we are. */
const FIRST_CONNECTION_MS = 5000;

/** Host and port alone, because the URL may hold a password. */
function placeOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed?.hostname || !['redis:', 'rediss:'].includes(parsed.protocol)) {
    throw new PfkError('invalid_option', 'Invalid --redis: expected a URL such as redis://127.0.0.1:6379.');
  }
  return `${parsed.hostname}:${parsed.port || 6379}`;
}

async function firstConnection(redis: Redis): Promise<void> {
  const signal = AbortSignal.timeout(FIRST_CONNECTION_MS);
  let cause: unknown = new Error('no answer');
  while (!signal.aborted) {
    try {
      await once(redis, 'ready', { signal });
      return;
    } catch (error) {
      if (!signal.aborted) cause = error;
      // Redis itself has said no, as to a wrong password.
      if ((error as Error).name === 'ReplyError') break;
    }
  }
  throw cause;
}

/** Once made, the connection mends itself, and commands wait for that. */
export async function connectRedis(url: string, log: Logger): Promise<RedisConnection> {
  const place = placeOf(url);
  const redis = new Redis(url, {
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
  });
  let up = false;
  redis.on('error', (error: Error) => {
    if (up) log.warn(`Lost Redis at ${place} (${error.message}). Reconnecting.`);
    up = false;
  });
  try {
    await firstConnection(redis);
  } catch (error) {
    redis.disconnect();
    const { message, code } = error as NodeJS.ErrnoException;
    throw new PfkError('unavailable', `Cannot use Redis at ${place}: ${message || code}`);
  }
  up = true;
  redis.on('ready', () => {
    up = true;
    log.info(`Reconnected to Redis at ${place}.`);
  });
  return redis;
}

/** Removes keys 0 to `count - 1`, with a command for each, since they may lie on different shards. */
export async function unlinkEach(
  redis: RedisConnection,
  count: number,
  keyOf: (index: number) => string,
): Promise<void> {
  await Promise.all(Array.from({ length: count }, (_, index) => redis.unlink(keyOf(index))));
}
