import type { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import type { Stores } from '@pfkmeans/shared/stores/stores';
import type { Logger } from 'pino';
import type { Owners } from '../scheduler/placement.js';
import type { Reach } from '../scheduler/reach.js';
import type { WorkerStatus } from '../scheduler/worker-pool.js';
import type { Catalog, CheckpointStore, JobQueue, LabelStore, StorageSpace } from './catalog.js';
import type { Litter } from './litter.js';
import type { Recent } from './recent.js';

/** All that the routes and the runs of jobs stand on. None of it names Redis, BullMQ or gRPC. */
export interface Service {
  catalog: Catalog;
  /** The URL of the folder or bucket for new partitions and labels. Absent for the default. */
  store?: string;
  stores: Stores;
  litter: Litter;
  /** Reads any data set, and writes uploads. */
  partitions: PartitionStore;
  labels: LabelStore;
  queue: JobQueue;
  /** Absent where no job outlives the process. `everyMs` is the least time between two writes of a job. */
  checkpoints?: { store: CheckpointStore; everyMs: number };
  /** The most jobs that may be queued or running, over all masters. */
  maxQueued: number;
  /** The memory for this master's jobs. */
  budget: MemoryBudget;
  maxUploadBytes: number;
  workers: {
    /** Oldest first, and up to date. */
    list(): Promise<WorkerStatus[]>;
    /** Whether a task could start now. */
    any(): boolean;
    reach: Reach;
  };
  /** What spares later jobs some work. A data set never changes and its id is never used again, so none goes stale. */
  recent: { profiles: Recent<Uint8Array>; owners: Recent<Owners> };
  /** Why the storage cannot serve just now, as a sentence. Undefined while it can. */
  trouble(): string | undefined;
  space(): Promise<StorageSpace>;
  log: Logger;
}

/** The part that a child process can borrow. */
export interface Storage {
  catalog: Pick<Catalog, 'dataset' | 'job' | 'jobByKey' | 'addJob' | 'putPiece' | 'document' | 'report'>;
  partitions: Pick<PartitionStore, 'get'>;
  labels: Pick<LabelStore, 'get'>;
}
