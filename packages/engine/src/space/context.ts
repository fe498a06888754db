import { setImmediate } from 'node:timers/promises';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Progress } from '@pfkmeans/shared/api/result';
import { streamOf } from '@pfkmeans/shared/numeric/random';
import type { SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { StepExecutor } from '@pfkmeans/shared/tasks/steps';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import { type Checkpoint, type Checkpoints, NO_CHECKPOINTS } from './checkpoints.js';
import { type Kind, openSpace, type RunTask, type Space, type StoredRows } from './space.js';
import { makeSpans, makeView } from './view.js';

/** The longest that small tasks, which never wait, may keep the event loop. */
const TURN_MS = 20;

/** A step of fewer products is done sooner than it is sent. */
const WORTH_SENDING = 2 ** 22;
/** A step holds its values several times over, as float64. */
const STEP_BYTES_PER_CELL = 8 * 8;

/** Work that grows with k, the columns or a sample, and so runs on a worker where there is one. */
export interface Step<Args, Result> {
  /** Its key in fit/steps.ts. */
  name: string;
  /** The values that it works on, for the memory that a worker sets aside. */
  cells(args: Args): number;
  /** About the products that it takes. Without this, it is always worth the way to a worker. */
  work?(args: Args): number;
  /** A function of the arguments and options alone. Arguments and result are plain data, and the result is defined. */
  run(context: Context, args: Args, rows: RunTask): Promise<Result>;
}

const NO_ROWS: RunTask = () => Promise.reject(new TypeError('This step was given no rows.'));

/** Rows that this process holds itself. */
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
    /** Where steps are sent, for a job on a cluster. */
    private readonly workers?: { executor: StepExecutor; jobId: string },
  ) {}

  /** The kernel, for a sample that this process holds. */
  get loops(): SampleLoops {
    return this.local.sampleLoops;
  }

  get hasWorkers(): boolean {
    return this.workers !== undefined;
  }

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
    return new Context(this.options, this.local, this.signal, this.progress, NO_CHECKPOINTS, this.workers);
  }

  /** Likewise, and without progress, for work beside the job's own. */
  aside(): Context {
    return new Context(this.options, this.local, this.signal, undefined, NO_CHECKPOINTS, this.workers);
  }

  /** The same job under other options. */
  with(changes: Partial<FitOptions>): Context {
    const options = { ...this.options, ...changes };
    const same = new Context(options, this.local, this.signal, this.progress, this.checkpoints, this.workers);
    same.#prefix = this.#prefix;
    return same;
  }

  /** With random numbers that do not follow `seed`, for work whose outcome must depend on the rows alone. */
  unseeded(): Context {
    return this.with({ seed: 0 });
  }

  /** Runs a step on a worker, or else here. `rows` is for a step that fetches rows. */
  async step<Args, Result>(step: Step<Args, Result>, args: Args, rows = NO_ROWS): Promise<Result> {
    const { workers } = this;
    if (!workers || (step.work?.(args) ?? WORTH_SENDING) < WORTH_SENDING) return step.run(this, args, rows);
    const {
      centers: _centers,
      from: _from,
      columns: _columns,
      exclude: _exclude,
      log: _log,
      ...options
    } = this.options;
    const call = { name: step.name, args, options, bytes: STEP_BYTES_PER_CELL * step.cells(args) };
    const host = { run: rows, progress: async (progress: object) => this.progress(progress as Progress) };
    return (await workers.executor.runStep(workers.jobId, call, host, this.signal)) as Result;
  }

  /** The job's random numbers for one purpose. */
  stream(purpose: string): number {
    return streamOf(this.options.seed, purpose);
  }

  warn(message: string): void {
    if (!this.warnings.includes(message)) this.warnings.push(message);
  }

  /** Lets heartbeats, requests and cancellation through during a long computation. */
  async yieldTurn(): Promise<void> {
    if (performance.now() >= this.#turnEnds) {
      // Timers that are overdue may run only after the first.
      await setImmediate();
      await setImmediate();
      this.#turnEnds = performance.now() + TURN_MS;
    }
    this.signal?.throwIfAborted();
  }

  /** The executor, yielding before each task: small ones run in place and would never let the event loop turn. */
  yielding(executor: Executor): Executor {
    return {
      run: async (request, signal) => {
        await this.yieldTurn();
        return executor.run(request, signal);
      },
      release: (jobId) => executor.release(jobId),
    };
  }

  /** Runs `work` on a stored table, all of it in this process, which must be a worker's. */
  async onStored<T>({ view, spans }: StoredRows, work: (space: Space) => Promise<T>): Promise<T> {
    const executor = this.local.stored?.();
    if (!executor) throw new TypeError('This process cannot read stored rows.');
    const placement = { executor: this.yielding(executor), jobId: view.id, spans, signal: this.signal };
    return openSpace(view, placement)
      .then(work)
      .finally(() => executor.release(view.id));
  }

  /** Runs `work` on a few rows of `parent`, as a space of their own in this process. */
  async onPoints<T>(
    parent: Kind,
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
        executor: this.yielding(executor),
        jobId: view.id,
        spans: makeSpans([rows]),
      });
      // The rows have unit length already, but centres must still be given it.
      return await work({ ...space, cosine, stored: undefined });
    } finally {
      executor.release(view.id);
    }
  }
}
