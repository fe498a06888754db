import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import type { Logger } from 'pino';
import type { WorkerStatus } from '../scheduler/worker-pool.js';
import type { Catalog, CheckpointStore, JobQueue, LabelStore, StorageSpace } from './catalog.js';

/** All that the routes and the runs of jobs stand on. None of it names Redis, BullMQ or gRPC. */
export interface Service {
  catalog: Catalog;
  partitions: PartitionStore;
  labels: LabelStore;
  queue: JobQueue;
  /** Absent where no job outlives the process. `everyMs` is the least time between two writes of a job. */
  checkpoints?: { store: CheckpointStore; everyMs: number };
  /** The most jobs that may be queued or running, over all masters. */
  maxQueued: number;
  /** The master's own kernel, on which it predicts. */
  local: LocalEngine;
  /** Runs tasks on the workers. */
  executor: Executor;
  maxUploadBytes: number;
  workers: {
    /** Oldest first, and up to date. */
    list(): Promise<WorkerStatus[]>;
    /** Whether a task could start now. */
    any(): boolean;
  };
  /** Why the storage cannot serve just now, as a sentence. Undefined while it can. */
  trouble(): string | undefined;
  space(): Promise<StorageSpace>;
  log: Logger;
}
