// A call is work that needs no partition, and so can run on any one worker: a step of a job, or a unit of an import.
import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Logger } from 'pino';
import { beforeRetry, type Past, scoped, TICK_MS, worthRetrying } from './retry.js';
import { type WorkerLink, WorkerLost } from './worker-link.js';

export type CallLink = Pick<WorkerLink, 'id' | 'address' | 'threads' | 'load' | 'ready' | 'finishing'> & {
  calls: Pick<WorkerLink['calls'], 'call'>;
};

/** One try at a call, on one worker. */
export interface Try {
  link: CallLink;
  /** What has befallen the tries before it. */
  past: Past<CallLink>;
  /** How long the worker has answered its master with no word of this try. The call resets it at each word. */
  quietMs: number;
}

export interface Call {
  name: string;
  send(attempt: Try, signal: AbortSignal): Promise<unknown>;
  /** Called at each tick for which it waits for a worker. It may throw. */
  whileNoWorker?(): void;
  /** Asked at each tick while the worker answers: the error with which to give the try up, if any. */
  check?(attempt: Try): Error | undefined;
  /** Deals with a failure that does not count against the call, and gives the workers to pass over next. */
  excuse?(attempt: Try, error: unknown): Promise<CallLink[] | undefined>;
}

/** Runs each call of one job or import on the worker that is least busy, and on another if that one fails. */
export class CallScheduler {
  /** Our calls on each worker, which its last pulse may not show yet. */
  readonly #given = new Map<CallLink, number>();

  constructor(
    private readonly usable: () => readonly CallLink[],
    private readonly log: Logger,
  ) {}

  async run(call: Call, signal?: AbortSignal): Promise<unknown> {
    for (let past: Past<CallLink> = { faults: 0, losses: 0, shunned: [] }; ; ) {
      while (this.usable().length === 0) {
        call.whileNoWorker?.();
        await sleep(TICK_MS);
        signal?.throwIfAborted();
      }
      const untried = this.untried(past);
      const link = this.#leastBusy(untried.length > 0 ? untried : this.usable());
      const attempt = { link, past, quietMs: 0 };
      try {
        return await scoped(signal, (scope) => this.#try(call, attempt, scope));
      } catch (error) {
        if (signal?.aborted) throw error;
        const shunned = await call.excuse?.(attempt, error);
        if (shunned) past = { ...past, shunned };
        // A call leaves nothing behind, so whatever our own code did not refuse may be tried elsewhere.
        else if (error instanceof PfkError && !worthRetrying(error)) throw error;
        else {
          const log = this.log.child({ task: call.name, workerId: link.id });
          past = await beforeRetry(call.name, past, { link, error: error as Error, log }, signal);
        }
      }
    }
  }

  untried({ shunned }: Pick<Past<CallLink>, 'shunned'>): CallLink[] {
    return this.usable().filter((link) => !shunned.includes(link));
  }

  hasFreeThread(link: CallLink): boolean {
    return Math.max(link.load, this.#given.get(link) ?? 0) < link.threads;
  }

  /**
   * By our own calls. A worker's pulse, which counts those of others too, is too old to decide more than ties. Among
   * equals by chance, so that jobs which begin together go to different workers.
   */
  #leastBusy(links: readonly CallLink[]): CallLink {
    const ranked = links.map((link) => ({
      link,
      own: (this.#given.get(link) ?? 0) / link.threads,
      all: (link.load + Math.random()) / link.threads,
    }));
    return ranked.sort((a, b) => a.own - b.own || a.all - b.all)[0].link;
  }

  /** It is given up when its worker falls silent, or when the call's own `check` says so. */
  async #try(call: Call, attempt: Try, scope: AbortSignal): Promise<unknown> {
    const { link } = attempt;
    const givenUp = new AbortController();
    const watch = setInterval(() => {
      const silent = !link.ready && !link.finishing;
      attempt.quietMs = silent ? 0 : attempt.quietMs + TICK_MS;
      const reason = silent
        ? this.usable().length > 0 && new WorkerLost('it has fallen silent')
        : call.check?.(attempt);
      if (reason) givenUp.abort(reason);
    }, TICK_MS);
    const count = (change: number) => this.#given.set(link, (this.#given.get(link) ?? 0) + change);
    count(1);
    try {
      return await call.send(attempt, AbortSignal.any([scope, givenUp.signal]));
    } finally {
      clearInterval(watch);
      count(-1);
    }
  }
}
