import { PfkError } from '@pfkmeans/shared/api/errors';
import type { StepCall, StepExecutor, StepHost, StepOrder } from '@pfkmeans/shared/tasks/steps';
import type { Logger } from 'pino';
import { beforeRetry, type Past, scoped, TICK_MS, worthRetrying } from './retry.js';
import { type WorkerLink, WorkerLost, type WorkerPlace } from './worker-link.js';
import type { WorkerPool } from './worker-pool.js';

/** Candidates further ahead than this are seldom needed. */
const MOST_SPARE = 5;

/** Runs each step of a job on the worker that is least busy, and on another if that one is lost. */
export class StepScheduler implements StepExecutor {
  readonly #pool: WorkerPool<WorkerPlace>;
  readonly #log: Logger;
  /** This job's steps on each worker, which its last pulse may not show yet. */
  readonly #given = new Map<WorkerLink, number>();

  constructor(pool: WorkerPool<WorkerPlace>, log: Logger) {
    this.#pool = pool;
    this.#log = log;
  }

  async runStep(
    jobId: string,
    call: () => StepCall,
    host: Omit<StepHost, 'offer'>,
    signal?: AbortSignal,
  ): Promise<unknown> {
    for (let past: Past = { faults: 0, losses: 0, shunned: [] }; ; ) {
      const ready = await this.#pool.whenReady(signal);
      const untried = ready.filter((link) => !past.shunned.includes(link));
      const link = this.#leastBusy(untried.length > 0 ? untried : ready);
      const spare = Math.min(
        MOST_SPARE,
        ready.reduce((sum, { threads }) => sum + threads, -1),
      );
      const order = { jobId, call: call(), spare, optional: false };
      try {
        return await scoped(signal, (scope) =>
          this.#runOn(link, { ...order, host: { ...host, offer: this.#offers(jobId, host, scope) } }, scope),
        );
      } catch (error) {
        // A step has no side effects, so whatever our own code did not refuse may be tried elsewhere.
        if (signal?.aborted || (error instanceof PfkError && !worthRetrying(error))) throw error;
        const log = this.#log.child({ jobId, task: order.call.name, workerId: link.id });
        past = await beforeRetry(order.call.name, past, { link, error: error as Error, log }, signal);
      }
    }
  }

  #offers(
    jobId: string,
    { progress, save, run }: Omit<StepHost, 'offer'>,
    signal: AbortSignal,
  ): StepHost['offer'] {
    const offer: StepHost['offer'] = async (call) => {
      const free = this.#pool.ready.filter((link) => (this.#given.get(link) ?? 0) < link.threads);
      const order = { jobId, call, spare: 0, optional: true, host: { progress, save, run, offer } };
      const outcome =
        free.length > 0
          ? this.#runOn(this.#leastBusy(free), order, signal).catch(() => undefined)
          : undefined;
      return { outcome: async () => outcome };
    };
    return offer;
  }

  /** Among equals by chance, so that jobs which begin together go to different workers. */
  #leastBusy(links: readonly WorkerLink[]): WorkerLink {
    const loads = links.map(
      (link) => (Math.max(link.load, this.#given.get(link) ?? 0) + Math.random()) / link.threads,
    );
    return links[loads.indexOf(Math.min(...loads))];
  }

  /** A step's work is not known beforehand, so it has no deadline. It is given up when its worker falls silent. */
  async #runOn(link: WorkerLink, order: StepOrder, signal: AbortSignal): Promise<unknown> {
    const unfit = new AbortController();
    const watch = setInterval(() => {
      if (!link.ready && !link.finishing && this.#pool.ready.length > 0)
        unfit.abort(new WorkerLost('it has fallen silent'));
    }, TICK_MS);
    const count = (change: number) => this.#given.set(link, (this.#given.get(link) ?? 0) + change);
    count(1);
    try {
      return await link.steps.call('step', order, AbortSignal.any([signal, unfit.signal]));
    } finally {
      clearInterval(watch);
      count(-1);
    }
  }
}
