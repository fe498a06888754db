import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { PartitionSource } from '@pfkmeans/shared/stores/partition-store';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { rowsIn, workOf } from '@pfkmeans/shared/tasks/task-work';
import type { Executor, Span, TaskKind, TaskRequest, TaskResult, View } from '@pfkmeans/shared/tasks/tasks';
import { PartitionCache } from '../cache/partition-cache.js';
import {
  type Needs,
  PARTITION_BYTES,
  type Prefetch,
  WorksetCache,
  type WorksetRequest,
  worksetRowBytes,
} from '../cache/workset-cache.js';
import type { DiskTier } from '../disk/disk-tier.js';
import { chooseKernel } from '../kernel/choose-kernel.js';
import { derivedRowBytes } from '../rows/derived.js';
import { tableRows } from '../rows/slices.js';
import type { Workset } from '../rows/workset.js';
import type { Vectors } from '../sentences/vectors.js';
import type { Handler } from '../tasks/handler.js';
import { HANDLERS, readsSlices } from '../tasks/handlers.js';
import { type Batches, batchesFor, cutBatches, Total } from './batches.js';
import { RightOfWay } from './right-of-way.js';

export interface TaskRunnerOptions {
  store: PartitionSource;
  /** Default: all cores. */
  threads?: number;
  /** What partitions and worksets may take. Default: no limit. */
  cacheBytes?: number;
  /** Default: `PFK_KERNEL`, or the fastest. */
  kernel?: string;
  /** Cells that each thread takes in one go. Cancelling and other jobs wait for that. Default: no limit. */
  batchCells?: number;
  /** Where partitions are looked for before the store. */
  disk?: DiskTier;
  /** Without it, no sentence model can be used. */
  vectors?: Vectors;
}

/** Tasks make passing arrays with a number for each row of a batch, and this bounds them. */
const MOST_ROWS_PER_THREAD = 2 ** 19;
const STREAMED = {
  /** Of the budget, for a batch and the next one's partitions. Each batch sets its centres up anew, so few are best. */
  share: 0.8,
  /** A larger batch would gain nothing, and take long to read ahead. */
  mostBytes: 256 * 2 ** 20,
  /** Four of the kernel's tiles. A smaller batch would save next to no memory. */
  leastRows: 256,
};
/** Drawing a sample from these takes about a second, which cancelling waits for. */
const MOST_SAMPLED_ROWS = 2 ** 26;

/** An assigner keeps its centres in three forms, and their sums on the grid. So does a divider with its parts. */
function centerBytes({ view, args }: TaskRequest): number {
  const bytesOf = (points: Float64Array, grid: Float64Array): number =>
    8 * points.length * (3 + grid.length / view.features.length);
  if ('rule' in args) return bytesOf(args.rule.centers, 'grid' in args ? args.grid : NONE);
  if (!('centers' in args && 'grid' in args)) return 0;
  return bytesOf(args.centers, args.grid) + ('parts' in args ? bytesOf(args.parts, args.partGrid) : 0);
}

/** Runs tasks in this process: the whole of a worker's job, and the executor of an embedded run. */
export class TaskRunner implements Executor {
  readonly kernel: string;
  readonly threads: number;
  readonly warnings: string[];
  readonly #worksets: WorksetCache;
  readonly #vectors: Vectors | undefined;
  readonly #batchCells: number;
  readonly #way = new RightOfWay();
  /** The disk, if all rows and worksets are streamed through it. */
  readonly #scratch: DiskTier | undefined;
  /** Labels are asked for a few rows at a time, on the same spans. */
  readonly #cuts = new WeakMap<Span[], Batches & { most: number; datasetId: string }>();
  #tasks = 0;

  constructor(options: TaskRunnerOptions) {
    const {
      store,
      disk,
      vectors,
      threads = usableCores(),
      cacheBytes = Infinity,
      kernel,
      batchCells = Infinity,
    } = options;
    this.#batchCells = batchCells * threads;
    const chosen = chooseKernel(threads, kernel);
    this.kernel = chosen.name;
    this.threads = threads;
    this.warnings = chosen.warnings ?? [];
    this.#scratch = disk?.shelves && disk;
    this.#vectors = vectors;
    this.#worksets = new WorksetCache(
      new PartitionCache(store, disk),
      chosen,
      cacheBytes,
      disk?.shelves,
      vectors,
    );
  }

  async run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>> {
    const embedding = this.#vectors?.answer(request);
    if (embedding) return embedding;
    const { jobId, view, kind, args } = request;
    const handler: Handler<K> = HANDLERS[kind];
    const sample = view.share < 1 && !readsSlices(request);
    const extraBytes = centerBytes(request);
    const all = this.#batchesOf(request, sample).map((spans) => ({ jobId, view, spans, extraBytes, sample }));
    const total = new Total(request);
    let ahead: Prefetch | undefined;
    // Each batch is taken to need what the one before it did.
    let needs: Needs = { cells: false, records: [] };
    const endAhead = (): void => {
      ahead?.done();
      ahead = undefined;
    };
    const work = async (workset: Workset, next?: WorksetRequest): Promise<TaskResult<K>> => {
      const { passes } = workset.frame;
      ahead = next && this.#worksets.prefetch(next, needs);
      const result = await handler(workset, args, total.earlier);
      needs = { cells: workset.frame.passes > passes, records: [...(workset.shelf?.asked ?? [])] };
      return result;
    };
    try {
      for (const [i, wanted] of all.entries()) {
        // What is read for a shelf is dropped with its workset, and so must have come by then.
        if (this.#scratch) await ahead?.ready;
        const result = await this.#way.pass(jobId, workOf(request, view.share * rowsIn(wanted.spans)), () => {
          signal?.throwIfAborted();
          endAhead();
          return this.#worksets.use(wanted, (workset) => work(workset, all[i + 1]), signal);
        });
        total.add(result);
      }
    } finally {
      endAhead();
    }
    this.#tasks++;
    return total.get();
  }

  #batchesOf(request: TaskRequest, sample: boolean): Span[][] {
    const { view, spans, kind } = request;
    const most = sample ? this.#sampledAtOnce(view) : this.#rowsAtOnce(view);
    let cut = this.#cuts.get(spans);
    if (cut?.most !== most || cut.datasetId !== view.datasetId) {
      cut = { ...cutBatches(view.partitionRows, spans, most), most, datasetId: view.datasetId };
      this.#cuts.set(spans, cut);
    }
    // Rows that cannot all stay are loaded by the first task that needs them, which saves a pass.
    const stream =
      this.#scratch || rowsIn(spans) * view.share * worksetRowBytes(view) > this.#worksets.budget;
    return kind === 'load' && stream ? cut.lists.slice(0, 1) : batchesFor(request, cut);
  }

  /** A workset with its cells, taken as float64, fills at most half the budget. */
  #rowsByMemory(view: View): number {
    return this.#rowsWithin(view, this.#worksets.budget / 2, 8 * view.features.length);
  }

  #rowsWithin(view: View, bytes: number, cellBytes: number): number {
    const fitting =
      Math.min(bytes, this.#scratch ? STREAMED.mostBytes : Infinity) /
      (worksetRowBytes(view) + derivedRowBytes(view) + cellBytes);
    const rows = Math.min(
      fitting,
      this.#batchCells / view.features.length,
      MOST_ROWS_PER_THREAD * this.threads,
    );
    return Math.max(this.#scratch ? STREAMED.leastRows : 1, Math.floor(rows));
  }

  /** Partitions come whole, however few of their columns the view takes. */
  #rowsAtOnce(view: View): number {
    const { partitionRows } = view;
    const { budget } = this.#worksets;
    if (this.#scratch) {
      const stored = this.#scratch.bytes / tableRows(partitionRows);
      return this.#rowsWithin(view, STREAMED.share * budget, 2 * stored);
    }
    const partitions =
      partitionRows.length > 1 ? Math.max(1, Math.floor(budget / 4 / PARTITION_BYTES)) : Infinity;
    return Math.min(this.#rowsByMemory(view), partitions * partitionRows[0]);
  }

  /** The rows of the table from which one workset takes its sample. */
  #sampledAtOnce(view: View): number {
    return Math.min(MOST_SAMPLED_ROWS, Math.floor(this.#rowsByMemory(view) / view.share));
  }

  /** Frees this much of the cache, for work that a job does between two tasks. */
  makeRoom(jobId: string, bytes: number): void {
    this.#worksets.makeRoom(jobId, bytes);
  }

  release(jobId: string): void {
    this.#vectors?.release(jobId);
    this.#way.release(jobId);
    this.#worksets.release(jobId);
  }

  /** The data sets of which something is cached. */
  datasets(): string[] {
    return this.#worksets.partitions.datasets();
  }

  forget(datasetId: string): void {
    this.#worksets.forget(datasetId);
  }

  stats(): { tasks: number; partitions: number; bytes: number } {
    return { tasks: this.#tasks, partitions: this.#worksets.partitions.size, bytes: this.#worksets.bytes };
  }
}
