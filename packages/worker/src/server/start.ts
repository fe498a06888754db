import { hostname, networkInterfaces, totalmem } from 'node:os';
import { logVerbosity, setLogVerbosity } from '@grpc/grpc-js';
import type { Access } from '@pfkmeans/shared/access';
import { newId } from '@pfkmeans/shared/id';
import { joinAddress } from '@pfkmeans/shared/listen-address';
import { announceWorker, HEARTBEAT_MS, withdrawWorker } from '@pfkmeans/shared/membership';
import { connectRedis } from '@pfkmeans/shared/redis-connection';
import { RedisStore } from '@pfkmeans/shared/redis-store';
import type { Executor } from '@pfkmeans/shared/tasks';
import type { Logger } from 'pino';
import { TaskRunner } from '../task-runner.js';
import { serveGrpc } from './grpc-server.js';

export interface WorkerSettings {
  redisUrl: string;
  host: string;
  /** 0 takes any free port. */
  port: number;
  /** Where masters reach this worker, when that is not where it listens. */
  advertise?: string;
  threads?: number;
  /** Default: half the memory, since a worker outlives the data sets that it has cached. */
  cacheBytes?: number;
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

/** The container's, where that is less than the machine's. */
function memoryLimit(): number {
  return Math.min(process.constrainedMemory() || Number.POSITIVE_INFINITY, totalmem());
}

/** Serves tasks over gRPC, and keeps an announcement of that in Redis. */
export async function startWorker(settings: WorkerSettings): Promise<RunningWorker> {
  const { redisUrl, host, threads, cacheBytes = memoryLimit() / 2 } = settings;
  const id = newId();
  const log = settings.log.child({ workerId: id });
  // grpc-js would print, in a format of its own, the errors that it also gives to us.
  if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);

  const opened: (() => void)[] = [];
  const closeAll = () => {
    for (const close of opened.splice(0).reverse()) close();
  };
  try {
    // Two connections, so that a heartbeat never waits behind megabytes of partitions.
    const control = await connectRedis(redisUrl, log);
    opened.push(() => control.disconnect());
    const bulk = await connectRedis(redisUrl, log);
    opened.push(() => bulk.disconnect());

    const runner = new TaskRunner({ store: new RedisStore(bulk), threads, cacheBytes });
    for (const warning of runner.warnings) log.warn(warning);
    const executor: Executor = {
      run: (request, signal) => runner.run(request, signal),
      release(jobId) {
        runner.release(jobId);
        // Whoever sees the job end should also see the work that it took.
        beat();
      },
    };
    const server = await serveGrpc(host, settings.port, { workerId: id, executor, log });
    opened.push(server.close);

    const address = settings.advertise ?? joinAddress(reachableHost(host), server.port);
    const facts = { address, threads: runner.threads, kernel: runner.kernel };
    const startedAt = new Date().toISOString();
    const announce = () => announceWorker(control, { id, ...facts, startedAt, ...runner.stats() });
    let leaving = false;
    function beat(): void {
      if (leaving || control.status !== 'ready') return;
      announce().catch((error: Error) => log.warn(`Cannot announce this worker: ${error.message}`));
    }
    await announce();
    const heartbeat = setInterval(beat, HEARTBEAT_MS);
    opened.push(() => clearInterval(heartbeat));
    log.info(facts, `Worker listening at ${address}`);

    async function close(): Promise<void> {
      leaving = true;
      try {
        if (control.status === 'ready') await withdrawWorker(control, id);
      } finally {
        closeAll();
      }
    }
    return { id, address, close };
  } catch (error) {
    closeAll();
    throw error;
  }
}
