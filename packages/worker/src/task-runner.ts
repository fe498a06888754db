import { availableParallelism } from 'node:os';
import { reduceResults } from '@pfkmeans/shared/reduce';
import type { PartitionStore } from '@pfkmeans/shared/store';
import type { Executor, Span, TaskKind, TaskRequest, TaskResult, View } from '@pfkmeans/shared/tasks';
import { chooseKernel } from './kernel/choose-kernel.js';
import { PartitionCache } from './partition-cache.js';
import type { Handler } from './tasks/handler.js';
import { HANDLERS } from './tasks/handlers.js';
import { WorksetCache, worksetRowBytes } from './workset-cache.js';

export interface TaskRunnerOptions {
  store: PartitionStore;
  /** Default: all cores. */
  threads?: number;
  /** What partitions and worksets may take. Default: no limit. */
  cacheBytes?: number;
  /** Default: `PFK_KERNEL`, or the fastest. */
  kernel?: string;
}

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

/** Runs tasks in this process: the whole of a worker's job, and the executor of an embedded run. */
export class TaskRunner implements Executor {
  readonly kernel: string;
  readonly threads: number;
  readonly warnings: string[];
  readonly #worksets: WorksetCache;
  #tasks = 0;

  constructor({ store, threads = availableParallelism(), cacheBytes = Infinity, kernel }: TaskRunnerOptions) {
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
    for (const batch of batches(spans, this.#rowsAtOnce(view))) {
      signal?.throwIfAborted();
      const result = await this.#worksets.use(jobId, view, batch, (workset) => handler(workset, args));
      total = [reduceResults(kind, args, [...total, result])];
    }
    this.#tasks++;
    return total[0];
  }

  /** A workset with its partitions, taken as float64, fills at most half the budget. */
  #rowsAtOnce({ features }: View): number {
    const rowBytes = worksetRowBytes(features.length) + 8 * features.length;
    // The native kernel counts a frame's rows in 32 bits.
    return Math.max(1, Math.min(2 ** 30, Math.floor(this.#worksets.budget / 2 / rowBytes)));
  }

  release(jobId: string): void {
    this.#worksets.release(jobId);
  }

  stats(): { tasks: number; partitions: number; bytes: number } {
    return { tasks: this.#tasks, partitions: this.#worksets.partitions.size, bytes: this.#worksets.bytes };
  }
}
