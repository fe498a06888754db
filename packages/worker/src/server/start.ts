import { hostname, networkInterfaces } from 'node:os';
import { logVerbosity, setLogVerbosity } from '@grpc/grpc-js';
import { repeat } from '@pfkmeans/shared/processes/repeat';
import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { redisDerivedIndex } from '@pfkmeans/shared/redis/derived-index';
import { keys } from '@pfkmeans/shared/redis/keys';
import { openLinks } from '@pfkmeans/shared/redis/links';
import { Activity } from '@pfkmeans/shared/redis/membership';
import { pileState, readPlace } from '@pfkmeans/shared/redis/places';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { derivedStore } from '@pfkmeans/shared/stores/derived-store';
import { placedStore } from '@pfkmeans/shared/stores/partition-store';
import { Stores } from '@pfkmeans/shared/stores/stores';
import type { Access } from '@pfkmeans/shared/system/access';
import { newId } from '@pfkmeans/shared/system/id';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import { CHILDREN_SHARE, usableMemory } from '@pfkmeans/shared/system/memory';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import type { Logger } from 'pino';
import { DiskCache } from '../disk/disk-cache.js';
import { TaskRunner } from '../runner/task-runner.js';
import { SentenceModels } from '../sentences/sentence-models.js';
import { partitionsIn, Vectors } from '../sentences/vectors.js';
import { type GrpcServer, serveGrpc } from './grpc-server.js';
import type { Gauges, MetricsServer } from './metrics.js';
import { patientStore, watchedStores } from './patient-store.js';
import { Presence } from './presence.js';
import { UnitRunner } from './unit-runner.js';
import { WorkChildren } from './work-children.js';

/** With k = 1,024, about a quarter of a second. */
export const BATCH_CELLS = 2 ** 24;
/** How often to look for cached data sets that have been deleted. */
const SWEEP_MS = 3000;
export interface WorkerSettings {
  redisUrl: string;
  /** Checked at the start. A data set is read from wherever its record says. */
  store?: string;
  /** The prefixes that imports may read. None unless given. */
  allowSource?: string[];
  /** The sentence models that jobs may name. None unless given. */
  allowModel?: string[];
  host: string;
  /** 0 takes any free port. */
  port: number;
  /** Where masters reach this worker, when that is not where it listens. */
  advertise?: string;
  threads?: number;
  /** Default: half the memory, since a worker outlives the data sets that it has cached. */
  cacheBytes?: number;
  /** Local disk for partitions, and the most that it may hold. Default: half of what the disk has free. */
  cacheDir?: string;
  cacheDiskBytes?: number;
  /** Serves `WorkerChildOperations`. */
  childScript: string;
  /** For all steps and units of imports together. Default: `CHILDREN_SHARE` of the memory. */
  stepBytes?: number;
  /** For Prometheus and HTTP probes; none unless given. */
  metricsPort?: number;
  access?: Access;
  /** How long `close` lets work under way finish. */
  drainMs?: number;
  log: Logger;
}

export interface RunningWorker {
  id: string;
  address: string;
  close(): Promise<void>;
}

/** "All interfaces" is no address to call, so it is replaced by that of the first outward one. */
function reachableHost(host: string): string {
  if (host !== '0.0.0.0' && host !== '::') return host;
  const outward = Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(
      ({ internal, family, scopeid }) => !internal && (family === 'IPv4' || (host === '::' && !scopeid)),
    );
  return outward[0]?.address ?? hostname();
}

async function forgetDeleted(runner: TaskRunner, redis: RedisConnection, disk?: DiskCache): Promise<void> {
  const exists = async (id: string) => (await redis.exists(keys.dataset(id))) === 1;
  for (const id of runner.datasets()) if (!(await exists(id))) runner.forget(id);
  await disk?.sweep(exists);
}

function gaugesOf(runner: TaskRunner, server: GrpcServer, cacheBytes: number, disk?: DiskCache): Gauges {
  return {
    ready: ['1 while the worker can take tasks.', () => Number(server.serving())],
    threads: ['Threads of the kernel.', () => runner.threads],
    masters: ['Masters with a stream to the worker.', server.masters],
    tasks_running: ['Tasks under way.', server.running],
    cache_partitions: ['Partitions in the cache.', () => runner.stats().partitions],
    cache_bytes: ['Cached partitions and the working data of jobs.', () => runner.stats().bytes],
    cache_budget_bytes: ['What the cache may hold.', () => cacheBytes],
    cache_disk_bytes: ['Partitions in --cache-dir.', () => disk?.bytes ?? 0],
  };
}

/** Serves tasks over gRPC, and keeps an announcement of that in Redis. */
export async function startWorker(settings: WorkerSettings): Promise<RunningWorker> {
  const { redisUrl, host, threads, cacheBytes = usableMemory() / 2, access = {}, drainMs = 0 } = settings;
  const id = newId();
  const log = settings.log.child({ workerId: id });
  // grpc-js would print, in a format of its own, the errors that it also gives to us.
  if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);

  const opened: (() => void)[] = [];
  const closeAll = () => {
    for (const close of opened.splice(0).reverse()) close();
  };
  try {
    const links = await openLinks(redisUrl, log);
    opened.push(links.close);

    const stores = new Stores(new RedisStore(links.bulk));
    const checked = settings.store ? await stores.check(settings.store, log) : undefined;
    const watched = watchedStores(stores, checked);
    const placed = placedStore(watched, (datasetId) => readPlace(links.bulk, datasetId));
    const store = patientStore(placed, log);
    const { cacheDir: folder, cacheDiskBytes: limitBytes } = settings;
    const disk = folder ? new DiskCache({ folder, limitBytes, log }) : undefined;
    const models = new SentenceModels(threads, settings.allowModel ?? []);
    opened.push(() => models.close());
    const vectors = new Vectors({
      models,
      store: derivedStore(watched, redisDerivedIndex(links.bulk)),
      partition: partitionsIn(store),
      onEmbedded: (facts) => log.info(facts, 'Embedded texts.'),
    });
    const runner = new TaskRunner({ store, disk, vectors, threads, cacheBytes, batchCells: BATCH_CELLS });
    for (const warning of runner.warnings) log.warn(warning);
    const stepBytes = settings.stepBytes ?? CHILDREN_SHARE * usableMemory();
    const children = new WorkChildren(settings.childScript, stepBytes, runner.threads);
    opened.push(() => children.close());
    const units = new UnitRunner({
      children,
      allowed: settings.allowSource ?? [],
      stores,
      stateOf: (pile) => pileState(links.control, pile),
      log,
    });
    const presence = new Presence(links, log);
    let metrics: MetricsServer | undefined;
    const executor: Executor = {
      async run(request, signal) {
        const began = performance.now();
        let outcome: 'done' | 'failed' = 'failed';
        try {
          const result = await runner.run(request, signal);
          outcome = 'done';
          return result;
        } finally {
          metrics?.observe(
            request.kind,
            signal?.aborted ? 'cancelled' : outcome,
            (performance.now() - began) / 1000,
          );
        }
      },
      release(jobId) {
        runner.release(jobId);
        // Whoever sees the job end should also see the work that it took.
        void presence.beat();
      },
    };
    const stalled = () => presence.stalled;
    const activity = new Activity();
    const server = await serveGrpc(host, settings.port, {
      workerId: id,
      executor: { ...executor, run: activity.counted('job', executor.run) },
      steps: { step: activity.counted('job', (order, signal) => children.step(order, store, signal)) },
      units: { unit: activity.counted('import', units.unit.bind(units)) },
      log,
      access,
      stalled,
    });
    opened.push(server.close);
    if (settings.metricsPort !== undefined) {
      const { serveMetrics } = await import('./metrics.js');
      const place = { host, port: settings.metricsPort, access };
      metrics = await serveMetrics(place, gaugesOf(runner, server, cacheBytes, disk), server.serving);
      opened.push(metrics.close);
    }
    const sweep = async () => presence.stalled || forgetDeleted(runner, links.control, disk);
    // What fails here is tried again at the next sweep.
    opened.push(repeat(SWEEP_MS, sweep));

    const address = settings.advertise ?? joinAddress(reachableHost(host), server.port);
    const facts = { address, threads: runner.threads, kernel: runner.kernel };
    const startedAt = new Date().toISOString();
    await presence.begin(() => ({
      id,
      ...facts,
      startedAt,
      ...runner.stats(),
      busyWith: activity.busyWith(),
    }));
    log.info({ ...facts, metrics: metrics?.url, ready: server.serving() }, `Worker listening at ${address}`);

    async function close(): Promise<void> {
      const drained = server.drain(drainMs);
      presence.end();
      await drained.finally(closeAll);
    }
    return { id, address, close };
  } catch (error) {
    closeAll();
    throw error;
  }
}
