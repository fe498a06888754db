import { openLinks } from '@pfkmeans/shared/redis/links';
import { listWorkers } from '@pfkmeans/shared/redis/membership';
import { readPlace } from '@pfkmeans/shared/redis/places';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { redisWarnings } from '@pfkmeans/shared/redis/warnings';
import { placedStore } from '@pfkmeans/shared/stores/partition-store';
import { Stores } from '@pfkmeans/shared/stores/stores';
import { GarbageCollector } from './jobs/garbage.js';
import { storedLabels } from './jobs/stored-labels.js';
import { BullQueue } from './redis/bull-queue.js';
import { redisCatalog, redisCheckpoints, redisSpace } from './redis/redis-catalog.js';
import { redisGarbage } from './redis/redis-garbage.js';
import { WorkerPool } from './scheduler/worker-pool.js';
import { type RunningMaster, type ServeSettings, serve } from './serve.js';

export interface MasterSettings extends ServeSettings {
  redisUrl: string;
  /** How long a silent master keeps its jobs; 3 s unless given. */
  leaseMs?: number;
  /** How many replicas of Redis must have a change before it is answered with a 2xx. */
  waitReplicas?: number;
}

/** An upload outlasts a short absence of Redis: its partitions are kept for this many leases. */
const UPLOAD_LEASES = 10;

/** Serves REST and runs jobs, on Redis and the workers announced there. */
export function startMaster(settings: MasterSettings): Promise<RunningMaster> {
  const { redisUrl, log, leaseMs = 3000, access = {} } = settings;
  return serve(settings, async (opened, children) => {
    const { control, bulk, trouble, close, ...links } = await openLinks(redisUrl, log);
    opened.push(close);
    const replication = links.replication(settings.waitReplicas ?? 0);
    for (const warning of await redisWarnings(control)) log.warn(warning);
    const stores = new Stores(new RedisStore(bulk));
    const store = settings.store ? await stores.check(settings.store, log) : undefined;
    const pool = new WorkerPool(() => listWorkers(control), log, access);
    const queues = {
      job: new BullQueue('job', control, leaseMs, log),
      import: new BullQueue('import', control, leaseMs, log),
    };
    opened.push(() => Promise.all([pool.close(), queues.job.close(), queues.import.close()]));
    // On busy cores a process takes seconds to start, which need not come on top of a lost master's lease.
    queues.job.watchLeases((overdue) => children.jobs.prepare(overdue));
    const garbage = new GarbageCollector(redisGarbage(control, UPLOAD_LEASES * leaseMs), stores, log);
    const placed = placedStore(stores, (id) => readPlace(bulk, id), store);
    return {
      ...redisCatalog(control, bulk),
      store,
      stores,
      garbage,
      partitions: garbage.uploads(placed, store),
      labels: storedLabels(stores),
      checkpoints: { store: redisCheckpoints(bulk), everyMs: leaseMs / 8 },
      queues,
      workers: {
        list: () => pool.refresh(),
        any: () => pool.ready.length > 0,
        trouble: () => pool.trouble(),
        reach: { access, places: async () => pool.places() },
      },
      trouble,
      watchWrites: () => replication.watch(),
      space: async () => ({ ...(await redisSpace(control)), store }),
      upkeepMs: leaseMs,
    };
  });
}
