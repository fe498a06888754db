import { type EventEmitter, once } from 'node:events';
import { Cluster, Redis } from 'ioredis';
import type { Logger } from 'pino';
import { PfkError } from '../api/errors.js';
import { joinAddress } from '../system/listen-address.js';
import { clusterTls, type RedisSecrets, redisTarget } from './options.js';

/** All code that takes a connection keeps to what both kinds can do. */
export type RedisConnection = Redis | Cluster;

/** Redis is often started in the same moment as we are. */
const FIRST_CONNECTION_MS = 5000;
/** A link that owes an answer and has been silent for this long is taken for dead. */
const SILENCE_MS = 10_000;
const CONNECT_MS = 3000;

export interface RedisSettings extends RedisSecrets {
  silenceMs?: number;
}

const retryDelay = (attempt: number) => Math.min(attempt * 100, 1000);

async function firstConnection(redis: EventEmitter): Promise<void> {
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

/** ioredis hangs the command on its error, and that of a refused login holds the password. */
function forgetCommand(error: Error): void {
  Reflect.deleteProperty(error, 'command');
}

async function opened<Connection extends RedisConnection>(
  redis: Connection,
  place: string,
  log: Logger,
): Promise<Connection> {
  const events: EventEmitter = redis;
  events.on('error', forgetCommand).on('node error', forgetCommand);
  try {
    await firstConnection(events);
  } catch (error) {
    redis.disconnect();
    const { message, code } = error as NodeJS.ErrnoException;
    const hint = /^NOAUTH/.test(message) ? 'it needs a password. Set PFK_REDIS_PASSWORD.' : undefined;
    throw new PfkError('unavailable', `Cannot use Redis at ${place}: ${hint ?? (message || code)}`);
  }
  let up = true;
  events.on('error', (error: Error) => {
    if (up) log.warn(`Lost Redis at ${place} (${error.message}). Reconnecting.`);
    up = false;
  });
  events.on('ready', () => {
    up = true;
    log.info(`Reconnected to Redis at ${place}.`);
  });
  return redis;
}

/**
 * Connects to a Redis, or to the cluster of which it is a node. Once made, the connection mends itself,
 * and commands wait for that. Those that had no answer are sent again.
 */
export async function connectRedis(
  url: string,
  log: Logger,
  settings: RedisSettings = { password: process.env.PFK_REDIS_PASSWORD, caFile: process.env.PFK_REDIS_CA },
): Promise<RedisConnection> {
  const target = redisTarget(url, settings);
  const { host, port, username, password } = target;
  const place = joinAddress(host, port);
  const link = {
    maxRetriesPerRequest: null,
    connectTimeout: CONNECT_MS,
    socketTimeout: settings.silenceMs ?? SILENCE_MS,
  };
  const node = new Redis({
    ...target,
    ...link,
    retryStrategy: retryDelay,
    // After a failover the address leads to the new primary, but an open link stays with the old one.
    reconnectOnError: ({ message }) => (message.startsWith('READONLY') ? 2 : false),
  });
  await opened(node, place, log);
  if (!(await node.info('cluster').catch(() => '')).includes('cluster_enabled:1')) return node;
  node.disconnect();
  const cluster = new Cluster([{ host, port }], {
    redisOptions: { ...link, username, password, tls: clusterTls(target) },
    clusterRetryStrategy: retryDelay,
    // Each wait for a shard that is away counts as a redirection.
    maxRedirections: Number.MAX_SAFE_INTEGER,
    retryDelayOnFailover: 250,
    retryDelayOnClusterDown: 250,
    slotsRefreshTimeout: CONNECT_MS,
  });
  return opened(cluster, place, log);
}

/** Removes keys 0 to `count - 1`, with a command for each, since they may lie on different shards. */
export async function unlinkEach(
  redis: RedisConnection,
  count: number,
  keyOf: (index: number) => string,
): Promise<void> {
  await Promise.all(Array.from({ length: count }, (_, index) => redis.unlink(keyOf(index))));
}
