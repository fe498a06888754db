import { heldDerived } from '@pfkmeans/shared/stores/derived-store';
import { rowsIn } from '@pfkmeans/shared/tasks/task-work';
import type { Executor, TaskKind, TaskRequest, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { worksetRowBytes } from '../cache/workset-cache.js';
import { Scratch } from '../disk/scratch.js';
import type { ScratchFolder } from '../disk/scratch-folder.js';
import { chooseKernel } from '../kernel/choose-kernel.js';
import { derivedRowBytes } from '../rows/derived.js';
import { SentenceModels } from '../sentences/sentence-models.js';
import { partitionsIn, Vectors } from '../sentences/vectors.js';
import { TaskRunner } from './task-runner.js';

/** The share of the budget that partitions may fill as they are read. With more, their worksets would seldom fit. */
const MOST_HELD = 0.6;

export interface BudgetOptions {
  /** What partitions and worksets may take. */
  bytes: number;
  folder: ScratchFolder;
  /** Default: all cores. */
  threads?: number;
}

/**
 * The store and executor of an embedded run, for one table. All is held in memory until a view of it does not fit
 * the budget. From then on, partitions and what tasks remember are streamed through scratch files.
 */
export class BudgetedRunner implements Executor {
  readonly store: Scratch;
  /** Set when cells are missing, since a view copies the rows that it keeps of such a table. */
  gaps = false;
  readonly #options: BudgetOptions;
  /** By job, while all is in memory. */
  readonly #needs = new Map<string, number>();
  readonly #models: SentenceModels;
  readonly #vectors: Vectors;
  #runner: TaskRunner;
  #streaming = false;

  constructor(options: BudgetOptions) {
    const { bytes, folder, threads } = options;
    this.#options = options;
    this.store = new Scratch(folder, MOST_HELD * bytes, chooseKernel(1).mapFile);
    const { partitions } = this.store;
    this.#models = new SentenceModels(threads);
    this.#vectors = new Vectors({
      models: this.#models,
      // They come after the table's own partitions, and go to disk with them.
      store: heldDerived(
        (chunk) => partitions.put(chunk),
        (index) => partitions.get(index),
      ),
      partition: partitionsIn(this.store),
    });
    this.#runner = new TaskRunner({ store: this.store, threads, vectors: this.#vectors });
  }

  async run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>> {
    // A change to streaming would end the embedding that is under way.
    if (request.kind !== 'embed' && !this.#streaming && !this.#fits(request)) this.#stream();
    return this.#runner.run(request, signal);
  }

  release(jobId: string): void {
    this.#needs.delete(jobId);
    this.#runner.release(jobId);
  }

  /** Where rows are streamed, frees this much of the budget for work between two tasks. */
  makeRoom(jobId: string, bytes: number): void {
    this.#runner.makeRoom(jobId, bytes);
  }

  /** Frees the memory and the scratch files. */
  close(): void {
    for (const datasetId of this.#runner.datasets()) this.#runner.forget(datasetId);
    this.#models.close();
    this.store.close();
  }

  #fits({ jobId, view, spans }: TaskRequest): boolean {
    const { bytes, spilled } = this.store.partitions;
    const copied = this.gaps || view.share < 1 ? bytes : 0;
    const rowBytes = worksetRowBytes(view) + derivedRowBytes(view);
    this.#needs.set(jobId, view.share * (copied + rowsIn(spans) * rowBytes));
    return (
      !spilled && [...this.#needs.values()].reduce((sum, need) => sum + need, bytes) <= this.#options.bytes
    );
  }

  #stream(): void {
    const { store } = this;
    const { bytes, threads } = this.#options;
    for (const jobId of this.#needs.keys()) this.#runner.release(jobId);
    store.partitions.spill();
    this.#runner = new TaskRunner({ store, disk: store, threads, cacheBytes: bytes, vectors: this.#vectors });
    this.#streaming = true;
  }
}
