import { type Command, InvalidArgumentError } from 'commander';
import { WORKER_CHILD } from '../children/scripts.js';
import { allowedModelsOf, allowedOf } from '../flags/allowed-sources.js';
import { memoryFlag } from '../flags/master-flags.js';
import {
  addOptions,
  addServerFlags,
  type ServerFlags,
  setting,
  warnOfUnused,
  wholeNumber,
} from '../flags/server-flags.js';

interface WorkerFlags extends ServerFlags {
  advertise?: string;
  threads?: number;
  cacheMb?: number;
  cacheDir?: string;
  cacheDiskMb?: number;
  memoryMb?: number;
  metricsPort?: number;
}

function hostAndPort(text: string): string {
  const port = Number(/^(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(text)?.[1]);
  if (port >= 1 && port <= 65_535) return text;
  throw new InvalidArgumentError('Expected a host and a port, such as 10.0.0.5:50051.');
}

export function addWorkerCommand(program: Command): void {
  const command = program.command('worker').description("run masters' tasks");
  // Masters learn the port from Redis, so several workers can start on one machine with no flag.
  addOptions(addServerFlags(command, 0), [
    setting(
      '--advertise <HOST:PORT>',
      'where masters reach this worker (default: where it listens)',
      hostAndPort,
    ),
    setting(
      '--threads <N>',
      'threads of the kernel (default: all cores, or the CPU limit)',
      wholeNumber(1, 1024),
    ),
    setting(
      '--cache-mb <N>',
      'memory for cached partitions, in MiB (default: half of all)',
      wholeNumber(1, 2 ** 24),
    ),
    setting('--cache-dir <FOLDER>', 'local disk for partitions that memory cannot hold'),
    setting(
      '--cache-disk-mb <N>',
      'the most that --cache-dir may hold, in MiB (default: half of what is free)',
      wholeNumber(1, 2 ** 30),
    ),
    memoryFlag('memory for imports and for work on samples, such as the search for k'),
    setting(
      '--metrics-port <N>',
      'port for Prometheus metrics and HTTP probes (default: none)',
      wholeNumber(0, 65_535),
    ),
  ]);
  command.action(async (flags: WorkerFlags, command: Command) => {
    if (flags.cacheDiskMb && !flags.cacheDir) command.error('--cache-disk-mb needs --cache-dir.');
    warnOfUnused(command, 'On a worker', ['tlsCa']);
    const [{ serve }, { startWorker }] = await Promise.all([
      import('./serve.js'),
      import('@pfkmeans/worker/server/start'),
    ]);
    const { redis: redisUrl, host, port, advertise, threads, cacheMb, metricsPort } = flags;
    const cacheBytes = cacheMb && cacheMb * 2 ** 20;
    const steps = { childScript: WORKER_CHILD, stepBytes: flags.memoryMb && flags.memoryMb * 2 ** 20 };
    await serve('worker', flags, async (log, serving) =>
      startWorker({
        redisUrl,
        store: flags.store,
        allowSource: allowedOf(flags),
        allowModel: allowedModelsOf(flags),
        host,
        port,
        advertise,
        threads,
        cacheBytes,
        cacheDir: flags.cacheDir,
        cacheDiskBytes: flags.cacheDiskMb && flags.cacheDiskMb * 2 ** 20,
        metricsPort,
        log,
        ...steps,
        ...serving,
      }),
    );
  });
}
