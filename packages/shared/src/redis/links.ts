import type { Logger } from 'pino';
import { LinkGroup, type RedisSettings } from './link-group.js';
import type { RedisConnection } from './topology.js';

/** A process's two connections, so that a lease or a heartbeat never waits behind megabytes of partitions. */
export interface RedisLinks {
  /** For small values only. */
  control: RedisConnection;
  bulk: RedisConnection;
  /** Why Redis cannot serve just now, as a sentence. Undefined while it can. */
  trouble(): string | undefined;
  replication: LinkGroup['replication'];
  close(): void;
}

/** `url` is one URL, or several with commas between them. */
export async function openLinks(url: string, log: Logger, settings?: RedisSettings): Promise<RedisLinks> {
  const group = await LinkGroup.open(url, 2, log, settings);
  const [control, bulk] = group.links;
  return {
    control,
    bulk,
    trouble: () => group.trouble(),
    replication: (required) => group.replication(required),
    close: () => group.close(),
  };
}
