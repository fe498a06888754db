import type { AddressInfo } from 'node:net';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { WorkerInfo } from '@pfkmeans/shared/redis/membership';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import { newId } from '@pfkmeans/shared/system/id';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import { runJob } from './jobs/run-job.js';
import type { Service } from './jobs/service.js';
import { MemoryCatalog } from './memory/memory-catalog.js';
import { memoryLabels } from './memory/memory-labels.js';
import { MemoryQueue } from './memory/memory-queue.js';
import { createApp } from './rest/app.js';
import type { MasterSettings, RunningMaster } from './start.js';

export interface MemorySettings extends Omit<MasterSettings, 'redisUrl'> {
  partitions: PartitionStore;
  /** Runs tasks on `partitions`, and is listed as the one worker. */
  runner: Executor &
    Pick<WorkerInfo, 'threads' | 'kernel'> & { stats(): Pick<WorkerInfo, 'tasks' | 'partitions' | 'bytes'> };
}

/** Serves the same REST API and runs its jobs in this process. Nothing outlasts `close`. */
export async function startInMemory(settings: MemorySettings): Promise<RunningMaster> {
  const { host, port, partitions, runner, local, log } = settings;
  const { threads, kernel } = runner;
  const worker = { id: newId(), address: 'in-process', threads, kernel, startedAt: new Date().toISOString() };
  const queue = new MemoryQueue((lease) => runJob(service, { executor: runner, local }, lease), log);
  const service: Service = {
    catalog: new MemoryCatalog(),
    partitions,
    labels: memoryLabels(),
    queue,
    local,
    executor: runner,
    maxQueued: settings.maxQueued ?? 1000,
    maxUploadBytes: settings.maxUploadBytes,
    workers: { list: async () => [{ ...worker, ...runner.stats(), connected: true }], any: () => true },
    trouble: () => undefined,
    space: async () => ({}),
    log,
  };
  const app = createApp(service, settings);
  await app.listen({ host, port }).catch((error) => {
    throw new PfkError('unavailable', `Cannot listen on ${joinAddress(host, port)}: ${error.message}`);
  });
  return {
    url: `${settings.access?.tls ? 'https' : 'http'}://${joinAddress(host, (app.server.address() as AddressInfo).port)}`,
    async close() {
      await Promise.all([queue.close(), app.close()]);
    },
  };
}
