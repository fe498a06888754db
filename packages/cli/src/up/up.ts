import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { type MasterSettings, startMaster } from '@pfkmeans/master/start';
import { startInMemory } from '@pfkmeans/master/start-in-memory';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { connectRedis } from '@pfkmeans/shared/redis/connection';
import { listWorkers, withdrawWorker } from '@pfkmeans/shared/redis/membership';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { isLoopback } from '@pfkmeans/shared/system/listen-address';
import { CHILDREN_SHARE, usableMemory } from '@pfkmeans/shared/system/memory';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import { SentenceModels } from '@pfkmeans/worker/sentences/sentence-models';
import { partitionsIn, Vectors } from '@pfkmeans/worker/sentences/vectors';
import { BATCH_CELLS } from '@pfkmeans/worker/server/start';
import { UnitRunner } from '@pfkmeans/worker/server/unit-runner';
import { WorkChildren } from '@pfkmeans/worker/server/work-children';
import { pino } from 'pino';
import { MASTER_PARTS, WORKER_CHILD } from '../children/scripts.js';
import { allowedModelsOf, allowedOf } from '../flags/allowed-sources.js';
import type { LimitFlags } from '../flags/master-flags.js';
import { type JobFlags, jobSettingsOf, limitsOf } from '../flags/master-flags.js';
import { accessOf } from '../flags/server-access.js';
import type { ServerFlags } from '../flags/server-flags.js';
import { tell } from '../output/terminal.js';
import { claimDataDir, defaultDataDir } from './data-dir.js';
import { plainLog } from './plain-log.js';
import { findRedis, keepWorker, shareThreads, startRedis } from './servers.js';

/** Closing can hang on a Redis that has stopped answering. */
const CLOSE_MS = 5000;
/** As `pfk worker` does by itself, the caches take half the memory between them. */
const CACHE_BYTES = usableMemory() / 2;

export interface UpFlags extends Omit<ServerFlags, 'redis'>, LimitFlags, JobFlags {
  redis?: string;
  workers: number;
  threads?: number;
  dataDir?: string;
}

interface Run {
  flags: UpFlags;
  settings: Omit<MasterSettings, 'redisUrl'>;
  threads: number;
  /** Closed last first. */
  opened: (() => unknown)[];
  /** Ends the run with an error. */
  fail(cause: string): void;
}

interface Serving {
  url: string;
  note: string;
}

async function inOneProcess({ flags, settings, threads, opened }: Run): Promise<Serving> {
  const folder = resolve(flags.dataDir || defaultDataDir());
  if (flags.store) opened.push(await claimDataDir(folder));
  const { url, close } = await startInMemory({
    ...settings,
    // The claim holds on one machine only, and another that shares the folder must not clear this run's files.
    garbageFile: flags.store && join(folder, `litter-${encodeURIComponent(hostname())}.json`),
    unitsOn(stores, stateOf) {
      const { allowSource: allowed = [], memoryBytes = CHILDREN_SHARE * usableMemory(), log } = settings;
      // It starts a process, which only an import needs.
      let units: UnitRunner | undefined;
      return {
        unit(order, signal) {
          if (!units) {
            const children = new WorkChildren(WORKER_CHILD, memoryBytes, threads);
            opened.unshift(() => children.close());
            units = new UnitRunner({ children, allowed, stores, stateOf, log });
          }
          return units.unit(order, signal);
        },
      };
    },
    runnerOn(store, derived) {
      const models = new SentenceModels(threads, settings.allowModel ?? []);
      opened.unshift(() => models.close());
      const vectors = new Vectors({ models, store: derived, partition: partitionsIn(store) });
      const runner = new TaskRunner({
        store,
        vectors,
        threads,
        cacheBytes: CACHE_BYTES,
        batchCells: BATCH_CELLS,
      });
      for (const warning of runner.warnings) settings.log.warn(warning);
      return runner;
    },
  });
  opened.push(close);
  const note =
    'No Redis was found, so no workers are started and nothing is kept when it stops. ' +
    'To keep data sets and jobs, install redis-server or pass --redis URL.';
  return { url, note };
}

/** In the environment, where other users of the machine cannot read the secrets. */
function workerEnv({ flags }: Run, redisUrl: string, threads: number): NodeJS.ProcessEnv {
  const cacheMb = Math.ceil(CACHE_BYTES / flags.workers / 2 ** 20);
  return {
    ...process.env,
    PFK_REDIS_URL: redisUrl,
    PFK_STORE: flags.store,
    PFK_ALLOW_SOURCE: flags.allowSource,
    PFK_ALLOW_MODEL: flags.allowModel,
    PFK_HOST: '127.0.0.1',
    PFK_PORT: '0',
    PFK_ADVERTISE: undefined,
    PFK_METRICS_PORT: undefined,
    PFK_MEMORY_MB: flags.memoryMb?.toString(),
    PFK_THREADS: String(threads),
    PFK_CACHE_MB: process.env.PFK_CACHE_MB ?? String(cacheMb),
    // That a worker serves is logged at "info".
    PFK_LOG_LEVEL: flags.logLevel === 'debug' ? 'debug' : 'info',
    PFK_DRAIN_SECONDS: '0',
    PFK_TOKEN: flags.token,
    PFK_TLS_CERT: flags.tlsCert,
    PFK_TLS_KEY: flags.tlsKey,
    PFK_TLS_CA: flags.tlsCa,
  };
}

/** The master runs in this process, and each worker in one of its own. */
async function onRedis(run: Run, redisUrl: string, kept: string): Promise<Serving> {
  const { flags, opened } = run;
  const { url, close } = await startMaster({ ...run.settings, redisUrl });
  const shares = shareThreads(run.threads, flags.workers);
  const workers = shares.map((threads) =>
    keepWorker(workerEnv(run, redisUrl, threads), plainLog(flags.logLevel)),
  );
  opened.push(() => Promise.all(workers.map((worker) => worker.stop())), close);
  await Promise.all(workers.map(({ ready }) => ready));
  const count = `${shares.length} ${shares.length === 1 ? 'worker' : 'workers'}`;
  const where = flags.store ? `${kept}, with their rows and labels in the --store` : kept;
  return { url, note: `${count} (threads: ${shares.join(' + ')}). Data sets and jobs are kept in ${where}.` };
}

/** The workers of a run that was killed a moment ago are still announced in its Redis. */
async function forgetWorkers({ settings }: Run, redisUrl: string): Promise<void> {
  const redis = await connectRedis(redisUrl, settings.log);
  try {
    for (const { id } of await listWorkers(redis)) await withdrawWorker(redis, id);
  } finally {
    redis.disconnect();
  }
}

async function start(run: Run): Promise<Serving> {
  const { flags, opened } = run;
  if (flags.redis && flags.dataDir) {
    throw new PfkError('invalid_option', 'Give --data-dir or --redis (PFK_REDIS_URL), not both.');
  }
  if (flags.redis) return onRedis(run, flags.redis, 'the Redis that you named');
  const command = findRedis();
  if (!command) return inOneProcess(run);
  const folder = resolve(flags.dataDir || defaultDataDir());
  opened.push(await claimDataDir(folder));
  const redis = await startRedis(command, folder);
  opened.push(redis.stop);
  await redis.ready;
  void redis.ended.then((how) => run.fail(`${how} Its data is in ${folder}: run pfk up again to go on.`));
  await forgetWorkers(run, redis.url);
  return onRedis(run, redis.url, folder);
}

/** Serves until SIGINT or SIGTERM. Standard output gets the URL alone, once jobs can run. */
export async function up(flags: UpFlags): Promise<void> {
  const access = accessOf(flags);
  const drainMs = flags.drainSeconds * 1000;
  const log = pino({ name: 'master', level: flags.logLevel }, { write: plainLog(flags.logLevel) });
  const threads = flags.threads ?? usableCores();
  const settings = {
    host: flags.host,
    port: flags.port,
    store: flags.store,
    allowSource: allowedOf(flags, log),
    allowModel: allowedModelsOf(flags),
    ...limitsOf(flags),
    ...jobSettingsOf(flags),
    ...MASTER_PARTS,
    threads,
    access,
    drainMs,
    log,
  };
  const run: Run = { flags, settings, threads, opened: [], fail: () => {} };
  const failed = new Promise<string>((resolve) => {
    run.fail = resolve;
  });
  try {
    const { url, note } = await start(run);
    // Until now a signal ended this process at once, and its children with it. A second one still does.
    const stopped = new Promise<void>((resolve) => {
      const stop = () => {
        process.off('SIGINT', stop).off('SIGTERM', stop);
        resolve();
      };
      process.on('SIGINT', stop).on('SIGTERM', stop);
    });
    if (!access.token && !isLoopback(flags.host))
      tell(`Anyone who can reach ${flags.host} can read the data.`);
    tell(`${note} Ctrl-C stops it.`);
    process.stdout.write(`${url}\n`);
    const cause = await Promise.race([stopped, failed]);
    if (cause) {
      tell(cause);
      process.exitCode = 1;
    }
  } finally {
    log.level = 'silent';
    setTimeout(() => process.exit(), drainMs + CLOSE_MS).unref();
    for (const close of run.opened.reverse()) await close();
  }
}
