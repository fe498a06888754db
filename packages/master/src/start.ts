import type { AddressInfo } from 'node:net';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { openLinks } from '@pfkmeans/shared/redis/links';
import { listWorkers } from '@pfkmeans/shared/redis/membership';
import { readPlace } from '@pfkmeans/shared/redis/places';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { isOutage } from '@pfkmeans/shared/redis/refusal';
import { redisWarnings } from '@pfkmeans/shared/redis/warnings';
import { placedStore } from '@pfkmeans/shared/stores/placed-store';
import { Stores } from '@pfkmeans/shared/stores/stores';
import type { Access } from '@pfkmeans/shared/system/access';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import type { Logger } from 'pino';
import { Children, type ChildSettings, type Master } from './children/children.js';
import { runImport } from './children/run-import.js';
import { runJob } from './children/run-job.js';
import { redisImports } from './imports/redis-imports.js';
import { keepImports } from './imports/upkeep.js';
import { BullQueue } from './jobs/bull-queue.js';
import { keepRemovingExpired } from './jobs/expiry.js';
import { requeueJobs } from './jobs/jobs.js';
import { Litter } from './jobs/litter.js';
import { nothingRecent } from './jobs/recent.js';
import { RedisCatalog } from './jobs/redis-catalog.js';
import { redisCheckpoints } from './jobs/redis-checkpoints.js';
import { redisLitter } from './jobs/redis-litter.js';
import { redisSpace } from './jobs/redis-space.js';
import { repeat } from './jobs/repeat.js';
import { storedLabels } from './jobs/stored-labels.js';
import { createApp } from './rest/app.js';
import type { Limits } from './rest/settings.js';
import { WorkerPool } from './scheduler/worker-pool.js';

export interface MasterSettings extends ChildSettings {
  redisUrl: string;
  /** `file://` or `s3://`: where new partitions and labels go. Redis unless given. */
  store?: string;
  /** The prefixes that imports may read. None unless given. */
  allowSource?: string[];
  host: string;
  /** 0 takes any free port. */
  port: number;
  maxUploadBytes: number;
  /** The most jobs that may be queued or running; 1,000 unless given. */
  maxQueued?: number;
  /** How long a silent master keeps its jobs; 3 s unless given. */
  leaseMs?: number;
  /** How long finished jobs and unused data sets are kept; for ever unless given. */
  keepMs?: number;
  access?: Access;
  limits?: Partial<Limits>;
  /** How long `close` lets work under way finish. */
  drainMs?: number;
  log: Logger;
}

export interface RunningMaster {
  url: string;
  /** Jobs and imports under way go back to the queue. */
  close(): Promise<void>;
}

/** An upload outlasts a short absence of Redis: its partitions are kept for this many leases. */
const UPLOAD_LEASES = 10;

/** Serves REST and runs jobs, on Redis and the workers announced there. */
export async function startMaster(settings: MasterSettings): Promise<RunningMaster> {
  const { redisUrl, host, port, log, leaseMs = 3000, access = {} } = settings;
  const opened: (() => unknown)[] = [];
  async function close(): Promise<void> {
    for (const closeOne of opened.splice(0).reverse()) await closeOne();
  }
  try {
    const children = new Children(settings);
    opened.push(() => children.close());
    const links = await openLinks(redisUrl, log);
    opened.push(links.close);
    const { control, bulk } = links;
    for (const warning of await redisWarnings(control)) log.warn(warning);
    const stores = new Stores(new RedisStore(bulk));
    const store = settings.store ? await stores.check(settings.store, log) : undefined;
    const pool = new WorkerPool(() => listWorkers(control), log, access);
    opened.push(() => pool.close());
    const queue = new BullQueue(control, log, leaseMs);
    const importQueue = new BullQueue(control, log, leaseMs, 'import');
    opened.push(() => Promise.all([queue.close(), importQueue.close()]));
    const litter = new Litter(redisLitter(control, UPLOAD_LEASES * leaseMs), stores, log);
    const placed = placedStore(stores, (id) => readPlace(bulk, id), store);

    const service: Master = {
      catalog: new RedisCatalog(control, bulk),
      store,
      stores,
      litter,
      partitions: litter.uploads(placed, store),
      labels: storedLabels(stores),
      checkpoints: { store: redisCheckpoints(bulk), everyMs: leaseMs / 8 },
      queue,
      imports: {
        catalog: redisImports(control, bulk),
        queue: importQueue,
        allowed: settings.allowSource ?? [],
      },
      children,
      budget: children.jobBudget,
      recent: nothingRecent(),
      maxQueued: settings.maxQueued ?? 1000,
      maxUploadBytes: settings.maxUploadBytes,
      workers: {
        list: () => pool.refresh(),
        any: () => pool.ready.length > 0,
        reach: { access, places: async () => pool.places() },
      },
      trouble: links.trouble,
      space: async () => ({ ...(await redisSpace(control)), store }),
      log,
    };
    // What a master that died left half done.
    for (const mend of [() => requeueJobs(service), () => litter.sweep()]) {
      opened.push(repeat(leaseMs, mend, (error) => isOutage(error) || log.warn(`Upkeep: ${error.message}`)));
    }
    opened.push(
      keepRemovingExpired(service, settings.keepMs),
      keepImports(service, leaseMs, settings.keepMs),
    );
    const app = createApp(service, settings);
    opened.push(() => app.close());
    await app
      .listen({ host, port, listenTextResolver: (url) => `Master listening at ${url}` })
      .catch((error) => {
        throw new PfkError('unavailable', `Cannot listen on ${joinAddress(host, port)}: ${error.message}`);
      });
    queue.consume((lease) => runJob(service, children.jobs, lease));
    // On busy cores a process takes seconds to start, which need not come on top of a lost master's lease.
    queue.watchLeases((overdue) => children.jobs.prepare(overdue));
    importQueue.consume((lease) => runImport(service, lease));
    // First to close, so that jobs do not wait for requests to drain.
    opened.push(() => Promise.all([queue.stop(), importQueue.stop()]));
    const scheme = settings.access?.tls ? 'https' : 'http';
    return { url: `${scheme}://${joinAddress(host, (app.server.address() as AddressInfo).port)}`, close };
  } catch (error) {
    await close();
    throw error;
  }
}
