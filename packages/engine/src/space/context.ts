import { setImmediate } from 'node:timers/promises';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Progress } from '@pfkmeans/shared/api/result';
import { streamOf } from '@pfkmeans/shared/numeric/random';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import { type Checkpoint, type Checkpoints, NO_CHECKPOINTS } from './checkpoints.js';
import { openSpace, type Space } from './space.js';
import { makeSpans, makeView } from './view.js';

/** The longest that small tasks, which never wait, may keep the event loop. */
const TURN_MS = 20;

/** Rows that the master holds itself. */
export interface Points {
  values: Float64Array;
  weights: Float64Array;
}

/** Rows that are turned into columns together, so that both sides stay in the processor's cache. */
const ROWS_AT_ONCE = 16;

function columnsOf(values: Float64Array, rows: number, dims: number): Float64Array[] {
  const turned = new Float64Array(values.length);
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    const end = Math.min(rows, first + ROWS_AT_ONCE);
    for (let j = 0; j < dims; j++)
      for (let row = first; row < end; row++) turned[j * rows + row] = values[row * dims + j];
  }
  return Array.from({ length: dims }, (_, j) => turned.subarray(j * rows, (j + 1) * rows));
}

/** What the algorithms of one job share. */
export class Context {
  readonly warnings: string[] = [];
  #turnEnds = 0;
  #prefix = '';

  constructor(
    readonly options: FitOptions,
    private readonly local: LocalEngine,
    private readonly signal?: AbortSignal,
    readonly progress: (progress: Progress) => void = () => {},
    private readonly checkpoints: Checkpoints = NO_CHECKPOINTS,
  ) {}

  checkpoint<State>(name: string): Checkpoint<State> {
    return {
      saved: this.checkpoints.saved(this.#prefix + name) as State | undefined,
      save: (state) => this.checkpoints.save(this.#prefix + name, state),
    };
  }

  /** From now on states are named `prefix/name`, so that those under plain names are not resumed. */
  keepStatesUnder(prefix: string): void {
    this.#prefix = `${prefix}/`;
  }

  /** The outcome of a step, from an earlier run of the job if that got so far. The step must not warn. */
  async once<State>(name: string, step: () => Promise<State>): Promise<State> {
    const { saved, save } = this.checkpoint<State>(name);
    if (saved !== undefined) return saved;
    const outcome = await step();
    save(outcome);
    return outcome;
  }

  /** The same job without checkpoints, for a step on a sample whose states would pass for those of all rows. */
  unsaved(): Context {
    return new Context(this.options, this.local, this.signal, this.progress);
  }

  /** The job's random numbers for one purpose. */
  stream(purpose: string): number {
    return streamOf(this.options.seed, purpose);
  }

  warn(message: string): void {
    if (!this.warnings.includes(message)) this.warnings.push(message);
  }

  /** Lets heartbeats, requests and cancellation through during a long computation. */
  async breathe(): Promise<void> {
    if (performance.now() >= this.#turnEnds) {
      await setImmediate();
      this.#turnEnds = performance.now() + TURN_MS;
    }
    this.signal?.throwIfAborted();
  }

  /** The executor, with a breath before each task: small ones run in place and would never take one. */
  breathing(executor: Executor): Executor {
    return {
      run: async (request, signal) => {
        await this.breathe();
        return executor.run(request, signal);
      },
      release: (jobId) => executor.release(jobId),
    };
  }

  /** Runs `work` on a few rows of `parent`, as a space of their own in this process. */
  async onPoints<T>(
    parent: Pick<Space, 'dims' | 'cosine'>,
    { values, weights }: Points,
    work: (space: Space) => Promise<T>,
  ): Promise<T> {
    const { dims, cosine } = parent;
    const rows = weights.length;
    const lines = columnsOf(values, rows, dims);
    const executor = this.local.executorFor({
      rows,
      columns: [...lines, weights].map((line) => ({
        numbers: { values: line, divisor: 1, gaps: 0 },
        texts: undefined,
      })),
    });
    const features = lines.map((_, column) => ({ column }));
    const view = makeView({ id: 'sample', partitionRows: [rows] }, features, { weightColumn: dims });
    try {
      const space = await openSpace(view, {
        executor: this.breathing(executor),
        jobId: view.id,
        spans: makeSpans([rows]),
      });
      // The rows have unit length already, but centres must still be given it.
      return await work({ ...space, cosine });
    } finally {
      executor.release(view.id);
    }
  }
}
