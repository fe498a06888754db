import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { reduceResults } from '@pfkmeans/shared/tasks/reduce';
import { rowsIn, workOf } from '@pfkmeans/shared/tasks/task-work';
import type { Executor, Span, TaskKind, TaskRequest, TaskResult, View } from '@pfkmeans/shared/tasks/tasks';
import { PartitionCache } from '../cache/partition-cache.js';
import { PARTITION_BYTES, WorksetCache, worksetRowBytes } from '../cache/workset-cache.js';
import { chooseKernel } from '../kernel/choose-kernel.js';
import type { Handler } from '../tasks/handler.js';
import { HANDLERS } from '../tasks/handlers.js';
import { RightOfWay } from './right-of-way.js';

export interface TaskRunnerOptions {
  store: PartitionStore;
  /** Default: all cores. */
  threads?: number;
  /** What partitions and worksets may take. Default: no limit. */
  cacheBytes?: number;
  /** Default: `PFK_KERNEL`, or the fastest. */
  kernel?: string;
  /** Cells that each thread takes in one go. Cancelling and other jobs wait for that. Default: no limit. */
  batchCells?: number;
}

/** Tasks make passing arrays with a number for each row of a batch, and this bounds them. */
const MOST_ROWS_PER_THREAD = 2 ** 19;

/** Cuts spans into lists of at most `most` rows. */
function batches(spans: Span[], most: number): Span[][] {
  const lists: Span[][] = [];
  let room = 0;
  for (const span of spans) {
    for (let start = span.start; start < span.end; ) {
      if (room === 0) {
        lists.push([]);
        room = most;
      }
      const end = Math.min(span.end, start + room);
      lists[lists.length - 1].push({ start, end });
      room -= end - start;
      start = end;
    }
  }
  return lists;
}

/** An assigner keeps its centres in three forms, and their sums on the grid. So does a divider with its parts. */
function centerBytes({ view, args }: TaskRequest): number {
  const bytesOf = (points: Float64Array, grid: Float64Array): number =>
    8 * points.length * (3 + grid.length / view.features.length);
  if (!('centers' in args && 'grid' in args)) return 0;
  return bytesOf(args.centers, args.grid) + ('parts' in args ? bytesOf(args.parts, args.partGrid) : 0);
}

/** Runs tasks in this process: the whole of a worker's job, and the executor of an embedded run. */
export class TaskRunner implements Executor {
  readonly kernel: string;
  readonly threads: number;
  readonly warnings: string[];
  readonly #worksets: WorksetCache;
  readonly #batchCells: number;
  readonly #way = new RightOfWay();
  #tasks = 0;

  constructor(options: TaskRunnerOptions) {
    const { store, threads = usableCores(), cacheBytes = Infinity, kernel, batchCells = Infinity } = options;
    this.#batchCells = batchCells * threads;
    const chosen = chooseKernel(threads, kernel);
    this.kernel = chosen.name;
    this.threads = threads;
    this.warnings = chosen.warnings ?? [];
    this.#worksets = new WorksetCache(new PartitionCache(store), chosen, cacheBytes);
  }

  async run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>> {
    const { jobId, view, spans, kind, args } = request;
    const handler: Handler<K> = HANDLERS[kind];
    let total: TaskResult<K>[] = [];
    const extraBytes = centerBytes(request);
    for (const batch of batches(spans, this.#rowsAtOnce(view))) {
      const wanted = { jobId, view, spans: batch, extraBytes };
      const result = await this.#way.pass(jobId, workOf(request, rowsIn(batch)), () => {
        signal?.throwIfAborted();
        return this.#worksets.use(wanted, (workset) => handler(workset, args), signal);
      });
      total = [reduceResults(kind, args, [...total, result])];
    }
    this.#tasks++;
    return total[0];
  }

  /** A workset with its partitions, taken as float64, fills at most half the budget. */
  #rowsAtOnce(view: View): number {
    const { features, partitionRows } = view;
    const half = this.#worksets.budget / 2;
    const byMemory = half / (worksetRowBytes(view) + 8 * features.length);
    // Partitions come whole, however few of their columns the view takes.
    const partitions =
      partitionRows.length > 1 ? Math.max(1, Math.floor(half / 2 / PARTITION_BYTES)) : Infinity;
    const rows = Math.min(byMemory, partitions * partitionRows[0], this.#batchCells / features.length);
    return Math.max(1, Math.min(MOST_ROWS_PER_THREAD * this.threads, Math.floor(rows)));
  }

  release(jobId: string): void {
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
