import { Activity, type WorkerInfo } from '@pfkmeans/shared/redis/membership';
import { type DerivedStore, derivedStore } from '@pfkmeans/shared/stores/derived-store';
import type { PartitionStore } from '@pfkmeans/shared/stores/partition-store';
import { placedStore } from '@pfkmeans/shared/stores/partition-store';
import {
  labelsOf,
  MemorySlots,
  type Pile,
  type PileState,
  type SlotStore,
} from '@pfkmeans/shared/stores/slots';
import { Stores } from '@pfkmeans/shared/stores/stores';
import { newId } from '@pfkmeans/shared/system/id';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import type { UnitOperations } from '@pfkmeans/shared/tasks/units';
import type { Catalog, LabelStore } from './jobs/catalog.js';
import { GarbageCollector } from './jobs/garbage.js';
import { storedLabels } from './jobs/stored-labels.js';
import { memoryCatalog } from './memory/memory-catalog.js';
import { memoryDerivedIndex } from './memory/memory-derived.js';
import { MemoryGarbage } from './memory/memory-garbage.js';
import { MemoryQueue } from './memory/memory-queue.js';
import { type RunningMaster, type ServeSettings, serve } from './serve.js';

type Runner = Executor &
  Pick<WorkerInfo, 'threads' | 'kernel'> & {
    stats(): Pick<WorkerInfo, 'tasks' | 'partitions' | 'bytes'>;
    forget(datasetId: string): void;
  };

export interface MemorySettings extends ServeSettings {
  /** Makes what runs tasks on these partitions, and is listed as the one worker. */
  runnerOn(partitions: PartitionStore, derived: DerivedStore): Runner;
  /** Makes what reads the units of imports into these stores. */
  unitsOn(stores: SlotStore, stateOf: (pile: Pile) => Promise<PileState>): UnitOperations;
  /** With `store`: lists what is put there, so that the next run can clear up after one that was killed. */
  garbageFile?: string;
}

const UPKEEP_MS = 3000;

/** Serves the same REST API and runs its jobs' tasks in this process. Nothing outlasts `close`. */
export function startInMemory(settings: MemorySettings): Promise<RunningMaster> {
  const { log } = settings;
  return serve(settings, async (opened) => {
    const catalog: Catalog = memoryCatalog((pile) => piles.isClaimed(pile));
    const stores = new Stores(new MemorySlots());
    const store = settings.store ? await stores.check(settings.store, log) : undefined;
    // A file is checked as it is read from its store, so no partition needs a second check.
    const placed = { ...placedStore(stores, (id) => catalog.datasets.get(id), store), inProcess: true };
    const runner = settings.runnerOn(placed, derivedStore(stores, memoryDerivedIndex(catalog.datasets)));
    const removeAll: SlotStore['removeAll'] = (pile, count) => {
      runner.forget(pile.id);
      return stores.removeAll(pile, count);
    };
    const piles = new MemoryGarbage(catalog.datasets, settings.garbageFile);
    const garbage = new GarbageCollector(piles, { removeAll }, log);
    opened.push(async () => {
      await garbage.swept();
      piles.condemnAll();
      await garbage.sweep();
      await garbage.swept();
    });
    const labels = storedLabels(stores);
    const putLabels: LabelStore['put'] = async (job, index, batch) => {
      await piles.claim({ ...labelsOf(job.id, job.store), count: index + 1 }, true);
      await labels.put(job, index, batch);
    };
    const { threads, kernel } = runner;
    const worker = {
      id: newId(),
      address: 'in-process',
      threads,
      kernel,
      startedAt: new Date().toISOString(),
    };
    const units = settings.unitsOn(stores, async (pile) => {
      if (await piles.claim({ ...pile, imported: true, count: 0 }, false)) return 'claimed';
      return (await catalog.datasets.get(pile.id)) ? 'owned' : 'gone';
    });
    const activity = new Activity();
    const reach = {
      units: { threads, unit: activity.counted('import', units.unit.bind(units)) },
      run: activity.counted('job', runner.run.bind(runner)),
      release: async (jobId: string) => runner.release(jobId),
    };
    return {
      ...catalog,
      store,
      stores,
      garbage,
      partitions: garbage.uploads(placed, store),
      labels: { ...labels, put: putLabels },
      queues: { job: new MemoryQueue('job', log), import: new MemoryQueue('import', log) },
      workers: {
        list: async () => [{ ...worker, ...runner.stats(), busyWith: activity.busyWith(), connected: true }],
        any: () => true,
        reach,
      },
      trouble: () => undefined,
      space: async () => ({ store }),
      upkeepMs: UPKEEP_MS,
    };
  });
}
