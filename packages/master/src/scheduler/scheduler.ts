import { reduceOwned } from '@pfkmeans/shared/tasks/reduce';
import type { Executor, TaskKind, TaskRequest, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Logger } from 'pino';
import { FanOut } from './fan-out.js';
import { JobPace } from './job-pace.js';
import { Placement } from './placement.js';
import type { WorkerPlace } from './worker-link.js';
import type { WorkerPool } from './worker-pool.js';

export interface Patience {
  /** The least that a task runs before it is taken for a straggler. */
  copyMs: number;
  /** The deadline of a task with next to no work. */
  deadlineMs: number;
}

const PATIENCE: Patience = { copyMs: 1000, deadlineMs: 10_000 };

/** Runs each task on the workers of a pool: one message each way per worker. */
export class Scheduler implements Executor {
  readonly #pool: WorkerPool<WorkerPlace>;
  readonly #log: Logger;
  readonly #patience: Patience;
  readonly #placement: Placement;
  readonly #paces = new Map<string, JobPace>();

  constructor(
    pool: WorkerPool<WorkerPlace>,
    log: Logger,
    patience: Partial<Patience> = {},
    placement = new Placement(),
  ) {
    this.#placement = placement;
    this.#pool = pool;
    this.#log = log;
    this.#patience = { ...PATIENCE, ...patience };
  }

  async run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>> {
    signal?.throwIfAborted();
    const { copyMs, deadlineMs } = this.#patience;
    const pace = this.#paces.get(request.jobId) ?? new JobPace(copyMs);
    this.#paces.set(request.jobId, pace);
    const parts = { pool: this.#pool, placement: this.#placement, log: this.#log, pace, deadlineMs };
    return reduceOwned(request.kind, request.args, await new FanOut(request, parts).run(signal));
  }

  release(jobId: string): void {
    this.#placement.release(jobId);
    this.#paces.delete(jobId);
    this.#pool.release(jobId);
  }
}
