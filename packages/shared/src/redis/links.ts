import type { Logger } from 'pino';
import { connectRedis, type RedisConnection } from './connection.js';

/** A process's two connections, so that a lease or a heartbeat never waits behind megabytes of partitions. */
export interface RedisLinks {
  /** For small values only. */
  control: RedisConnection;
  bulk: RedisConnection;
  /** Why Redis cannot serve just now, as a sentence. Undefined while it can. */
  trouble(): string | undefined;
  close(): void;
}

export async function openLinks(url: string, log: Logger): Promise<RedisLinks> {
  const control = await connectRedis(url, log);
  const bulk = await connectRedis(url, log).catch((error) => {
    control.disconnect();
    throw error;
  });
  return {
    control,
    bulk,
    trouble: () =>
      control.status === 'ready' && bulk.status === 'ready' ? undefined : 'Redis cannot be reached.',
    close() {
      bulk.disconnect();
      control.disconnect();
    },
  };
}
