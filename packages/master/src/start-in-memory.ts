import type { AddressInfo } from 'node:net';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { WorkerInfo } from '@pfkmeans/shared/redis/membership';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import { newId } from '@pfkmeans/shared/system/id';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import { Children, type Master } from './children/children.js';
import { runJob } from './children/run-job.js';
import { keepRemovingExpired } from './jobs/expiry.js';
import { nothingRecent } from './jobs/recent.js';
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

/** Serves the same REST API and runs its jobs' tasks in this process. Nothing outlasts `close`. */
export async function startInMemory(settings: MemorySettings): Promise<RunningMaster> {
  const { host, port, partitions, runner, log } = settings;
  const { threads, kernel } = runner;
  const worker = { id: newId(), address: 'in-process', threads, kernel, startedAt: new Date().toISOString() };
  const children = new Children(settings);
  const queue = new MemoryQueue((lease) => runJob(service, children.jobs, lease), log);
  const reach = { run: runner.run.bind(runner), release: async (jobId: string) => runner.release(jobId) };
  const service: Master = {
    catalog: new MemoryCatalog(),
    partitions,
    labels: memoryLabels(),
    queue,
    children,
    budget: children.jobBudget,
    recent: nothingRecent(),
    maxQueued: settings.maxQueued ?? 1000,
    maxUploadBytes: settings.maxUploadBytes,
    workers: {
      list: async () => [{ ...worker, ...runner.stats(), connected: true }],
      any: () => true,
      reach,
    },
    trouble: () => undefined,
    space: async () => ({}),
    log,
  };
  const app = createApp(service, settings);
  await app.listen({ host, port }).catch((error) => {
    children.close();
    throw new PfkError('unavailable', `Cannot listen on ${joinAddress(host, port)}: ${error.message}`);
  });
  const stopRemoving = keepRemovingExpired(service, settings.keepMs);
  return {
    url: `${settings.access?.tls ? 'https' : 'http'}://${joinAddress(host, (app.server.address() as AddressInfo).port)}`,
    async close() {
      stopRemoving();
      await Promise.all([queue.close(), app.close()]);
      children.close();
    },
  };
}
