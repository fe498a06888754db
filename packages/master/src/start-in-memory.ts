import type { AddressInfo } from 'node:net';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { WorkerInfo } from '@pfkmeans/shared/redis/membership';
import { MemorySlots } from '@pfkmeans/shared/stores/memory-slots';
import { placedStore } from '@pfkmeans/shared/stores/placed-store';
import { labelsOf, type Pile, type PileState, type SlotStore } from '@pfkmeans/shared/stores/slots';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import { Stores } from '@pfkmeans/shared/stores/stores';
import { newId } from '@pfkmeans/shared/system/id';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import type { UnitOperations } from '@pfkmeans/shared/tasks/units';
import { Children, type Master } from './children/children.js';
import { runImport } from './children/run-import.js';
import { runJob } from './children/run-job.js';
import { keepImports } from './imports/upkeep.js';
import type { LabelStore } from './jobs/catalog.js';
import { keepRemovingExpired } from './jobs/expiry.js';
import { Litter } from './jobs/litter.js';
import { nothingRecent } from './jobs/recent.js';
import { repeat } from './jobs/repeat.js';
import { storedLabels } from './jobs/stored-labels.js';
import { MemoryCatalog } from './memory/memory-catalog.js';
import { memoryImports } from './memory/memory-imports.js';
import { MemoryLitter } from './memory/memory-litter.js';
import { MemoryQueue } from './memory/memory-queue.js';
import { createApp } from './rest/app.js';
import type { MasterSettings, RunningMaster } from './start.js';

type Runner = Executor &
  Pick<WorkerInfo, 'threads' | 'kernel'> & {
    stats(): Pick<WorkerInfo, 'tasks' | 'partitions' | 'bytes'>;
    forget(datasetId: string): void;
  };

export interface MemorySettings extends Omit<MasterSettings, 'redisUrl'> {
  /** Makes what runs tasks on these partitions, and is listed as the one worker. */
  runnerOn(partitions: PartitionStore): Runner;
  /** Makes what reads the units of imports into these stores. */
  unitsOn(stores: SlotStore, stateOf: (pile: Pile) => Promise<PileState>): UnitOperations;
  /** With `store`: lists what is put there, so that the next run can clear up after one that was killed. */
  litterFile?: string;
}

const SWEEP_MS = 3000;

/** Serves the same REST API and runs its jobs' tasks in this process. Nothing outlasts `close`. */
export async function startInMemory(settings: MemorySettings): Promise<RunningMaster> {
  const { host, port, log } = settings;
  const catalog: MemoryCatalog = new MemoryCatalog((pile) => piles.isClaimed(pile));
  const stores = new Stores(new MemorySlots());
  const store = settings.store ? await stores.check(settings.store, log) : undefined;
  // A file is checked as it is read from its store, so no partition needs a second check.
  const placed = { ...placedStore(stores, (id) => catalog.dataset(id), store), inProcess: true };
  const runner = settings.runnerOn(placed);
  const removeAll: SlotStore['removeAll'] = (pile, count) => {
    runner.forget(pile.id);
    return stores.removeAll(pile, count);
  };
  const piles = new MemoryLitter(catalog, settings.litterFile);
  const litter = new Litter(piles, { removeAll }, log);
  const labels = storedLabels(stores);
  const putLabels: LabelStore['put'] = async (job, index, batch) => {
    await piles.claim({ ...labelsOf(job.id, job.store), count: index + 1 }, true);
    await labels.put(job, index, batch);
  };
  const { threads, kernel } = runner;
  const worker = { id: newId(), address: 'in-process', threads, kernel, startedAt: new Date().toISOString() };
  const children = new Children(settings);
  const queue = new MemoryQueue((lease) => runJob(service, children.jobs, lease), log);
  const importQueue = new MemoryQueue((lease) => runImport(service, lease), log);
  const units = settings.unitsOn(stores, async (pile) => {
    if (await piles.claim({ ...pile, imported: true, count: 0 }, false)) return 'claimed';
    return (await catalog.dataset(pile.id)) ? 'owned' : 'gone';
  });
  const reach = {
    units: { threads, unit: units.unit.bind(units) },
    run: runner.run.bind(runner),
    release: async (jobId: string) => runner.release(jobId),
  };
  const service: Master = {
    catalog,
    store,
    stores,
    litter,
    partitions: litter.uploads(placed, store),
    labels: { ...labels, put: putLabels },
    queue,
    imports: { catalog: memoryImports(catalog), queue: importQueue, allowed: settings.allowSource ?? [] },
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
    space: async () => ({ store }),
    log,
  };
  const app = createApp(service, settings);
  await app.listen({ host, port }).catch((error) => {
    children.close();
    throw new PfkError('unavailable', `Cannot listen on ${joinAddress(host, port)}: ${error.message}`);
  });
  const stopRemoving = keepRemovingExpired(service, settings.keepMs);
  const stopImports = keepImports(service, SWEEP_MS, settings.keepMs);
  const stopSweeping = repeat(
    SWEEP_MS,
    () => litter.sweep(),
    (error) => log.warn(`Upkeep: ${error.message}`),
  );
  return {
    url: `${settings.access?.tls ? 'https' : 'http'}://${joinAddress(host, (app.server.address() as AddressInfo).port)}`,
    async close() {
      stopRemoving();
      stopImports();
      stopSweeping();
      await Promise.all([queue.close(), importQueue.close(), app.close()]);
      children.close();
      await litter.swept();
      piles.condemnAll();
      await litter.sweep();
      await litter.swept();
    },
  };
}
