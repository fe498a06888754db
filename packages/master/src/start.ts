import type { AddressInfo } from 'node:net';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { openLinks } from '@pfkmeans/shared/redis/links';
import { listWorkers } from '@pfkmeans/shared/redis/membership';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { redisWarnings } from '@pfkmeans/shared/redis/warnings';
import type { Access } from '@pfkmeans/shared/system/access';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { Logger } from 'pino';
import { BullQueue } from './jobs/bull-queue.js';
import { requeueJobs } from './jobs/jobs.js';
import { RedisCatalog } from './jobs/redis-catalog.js';
import { redisCheckpoints } from './jobs/redis-checkpoints.js';
import { redisLabels } from './jobs/redis-labels.js';
import { Litter } from './jobs/redis-litter.js';
import { redisSpace } from './jobs/redis-space.js';
import { repeat } from './jobs/repeat.js';
import { runJob } from './jobs/run-job.js';
import type { Service } from './jobs/service.js';
import { createApp } from './rest/app.js';
import type { Limits } from './rest/settings.js';
import { Scheduler } from './scheduler/scheduler.js';
import { WorkerPool } from './scheduler/worker-pool.js';

export interface MasterSettings {
  redisUrl: string;
  host: string;
  /** 0 takes any free port. */
  port: number;
  maxUploadBytes: number;
  /** The most jobs that may be queued or running; 1,000 unless given. */
  maxQueued?: number;
  /** How long a silent master keeps its jobs; 8 s unless given. */
  leaseMs?: number;
  /** The kernel for the small samples that the master clusters itself, and for predictions. */
  local: LocalEngine;
  access?: Access;
  limits?: Partial<Limits>;
  /** How long `close` lets work under way finish. */
  drainMs?: number;
  log: Logger;
}

export interface RunningMaster {
  url: string;
  /** Jobs under way go back to the queue. */
  close(): Promise<void>;
}

/** An upload outlasts a short absence of Redis: its partitions are kept for this many leases. */
const UPLOAD_LEASES = 4;

/** Serves REST and runs jobs, on Redis and the workers announced there. */
export async function startMaster(settings: MasterSettings): Promise<RunningMaster> {
  const { redisUrl, host, port, local, log, leaseMs = 8000 } = settings;
  const opened: (() => unknown)[] = [];
  async function close(): Promise<void> {
    for (const closeOne of opened.splice(0).reverse()) await closeOne();
  }
  try {
    const links = await openLinks(redisUrl, log);
    opened.push(links.close);
    const { control, bulk } = links;
    for (const warning of await redisWarnings(control)) log.warn(warning);
    const pool = new WorkerPool(() => listWorkers(control), log, settings.access);
    opened.push(() => pool.close());
    const queue = new BullQueue(control, log, leaseMs);
    opened.push(() => queue.close());
    const litter = new Litter(control, UPLOAD_LEASES * leaseMs);

    const service: Service = {
      catalog: new RedisCatalog(control),
      partitions: litter.partitions(new RedisStore(bulk)),
      labels: litter.labels(redisLabels(bulk)),
      checkpoints: { store: redisCheckpoints(bulk), everyMs: leaseMs / 8 },
      queue,
      local,
      executor: new Scheduler(pool, log),
      maxQueued: settings.maxQueued ?? 1000,
      maxUploadBytes: settings.maxUploadBytes,
      workers: { list: () => pool.refresh(), any: () => pool.ready.length > 0 },
      trouble: links.trouble,
      space: () => redisSpace(control),
      log,
    };
    // What a master that died left half done.
    for (const mend of [() => requeueJobs(service), () => litter.sweep()]) {
      opened.push(repeat(leaseMs, mend, (error) => log.warn(`Upkeep: ${error.message}`)));
    }
    const app = createApp(service, settings);
    opened.push(() => app.close());
    await app
      .listen({ host, port, listenTextResolver: (url) => `Master listening at ${url}` })
      .catch((error) => {
        throw new PfkError('unavailable', `Cannot listen on ${joinAddress(host, port)}: ${error.message}`);
      });
    const engines = { executor: service.executor, local };
    queue.consume((lease) => runJob(service, engines, lease));
    // First to close, so that jobs do not wait for requests to drain.
    opened.push(() => queue.stop());
    const scheme = settings.access?.tls ? 'https' : 'http';
    return { url: `${scheme}://${joinAddress(host, (app.server.address() as AddressInfo).port)}`, close };
  } catch (error) {
    await close();
    throw error;
  }
}
