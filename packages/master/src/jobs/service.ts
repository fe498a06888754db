import type { ProfileOptions } from '@pfkmeans/shared/api/options';
import type { PartitionStore } from '@pfkmeans/shared/stores/partition-store';
import type { Stores } from '@pfkmeans/shared/stores/stores';
import { MB } from '@pfkmeans/shared/system/memory';
import type { Logger } from 'pino';
import type { Owners } from '../scheduler/placement.js';
import type { Reach } from '../scheduler/reach.js';
import type { WorkerStatus } from '../scheduler/worker-pool.js';
import type {
  Catalog,
  CheckpointStore,
  DatasetCatalog,
  JobCatalog,
  Kind,
  LabelStore,
  RunQueue,
  StorageSpace,
} from './catalog.js';
import type { GarbageCollector } from './garbage.js';

/** All that the routes and the runs of jobs stand on. None of it names Redis, BullMQ or gRPC. */
export interface Service extends Catalog {
  /** The URL of the folder or bucket for new partitions and labels. Absent for the default. */
  store?: string;
  stores: Stores;
  garbage: GarbageCollector;
  /** Reads any data set, and writes uploads. */
  partitions: PartitionStore;
  labels: LabelStore;
  queues: Record<Kind, RunQueue>;
  /** This master's `--allow-source`. */
  allowSource: string[];
  /** Its `--allow-model`. */
  allowModel: string[];
  /** Absent where no job outlives the process. `everyMs` is the least time between two writes of a job. */
  checkpoints?: { store: CheckpointStore; everyMs: number };
  /** The most jobs that may be queued or running, over all masters. */
  maxQueued: number;
  maxUploadBytes: number;
  workers: {
    /** Oldest first, and up to date. */
    list(): Promise<WorkerStatus[]>;
    /** Whether a task could start now. */
    any(): boolean;
    /** Why a worker that has announced itself cannot be used, as a sentence. Absent where the only worker is this process. */
    trouble?(): string | undefined;
    reach: Reach;
  };
  /** What spares later jobs some work. A data set never changes and its id is never used again, so none goes stale. */
  recent: { profiles: Recent<Uint8Array>; owners: Recent<Owners> };
  /** Why the storage cannot serve just now, as a sentence. Undefined while it can. */
  trouble(): string | undefined;
  /** Absent where nothing can fail over. What it gives rejects if a failover may lose what has been written since. */
  watchWrites?(): Promise<() => Promise<void>>;
  space(): Promise<StorageSpace>;
  log: Logger;
}

/** The part that a child process can call. */
export interface Storage {
  datasets: Pick<DatasetCatalog, 'get'>;
  jobs: Pick<JobCatalog, 'kind' | 'get' | 'byKey' | 'add' | 'putPiece' | 'document' | 'swapNames' | 'report'>;
  partitions: Pick<PartitionStore, 'get'>;
  labels: Pick<LabelStore, 'get'>;
}

/** The values that were set last, as many as have `room` between them. */
class Recent<Value> {
  readonly #values = new Map<string, Value>();

  constructor(
    private readonly room: number,
    private readonly sizeOf: (value: Value) => number,
  ) {}

  get(key: string): Value | undefined {
    return this.#values.get(key);
  }

  set(key: string, value: Value): void {
    this.#values.delete(key);
    this.#values.set(key, value);
    let total = [...this.#values.values()].reduce((sum, own) => sum + this.sizeOf(own), 0);
    for (const [oldest, own] of this.#values) {
      if (total <= this.room) return;
      total -= this.sizeOf(own);
      this.#values.delete(oldest);
    }
  }
}

export const profileKey = (datasetId: string, { label }: ProfileOptions = {}): string =>
  JSON.stringify([datasetId, label]);

/** Profiles, as JSON, spare a report the pass over all columns. Owners keep spans on the workers that cache them. */
export function nothingRecent(): Service['recent'] {
  return {
    profiles: new Recent(8 * MB, ({ length }) => length),
    owners: new Recent(2 ** 18, (layouts) => layouts.reduce((spans, [, owners]) => spans + owners.length, 1)),
  };
}
