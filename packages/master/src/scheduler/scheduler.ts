import { reduceOwned } from '@pfkmeans/shared/tasks/reduce';
import type { Executor, Span, TaskKind, TaskRequest, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { MOST_KEPT_BYTES, type Room, roomIn } from '@pfkmeans/shared/tasks/wire-changes';
import type { Logger } from 'pino';
import { JobPace } from './job-pace.js';
import { Placement } from './placement.js';
import { beforeRetry, type Past, scoped, TICK_MS, worthRetrying } from './retry.js';
import { slowestMs, type WorkerLink, WorkerLost, type WorkerPlace } from './worker-link.js';
import type { WorkerPool } from './worker-pool.js';

interface Patience {
  /** The least that a task runs before it is taken for a straggler. */
  copyMs: number;
  /** The deadline of a task with next to no work. */
  deadlineMs: number;
}

const PATIENCE: Patience = { copyMs: 1000, deadlineMs: 10_000 };

/** Runs each task on the workers of a pool: one message each way per worker. */
export class Scheduler implements Executor {
  readonly #paces = new Map<string, JobPace>();

  constructor(
    private readonly pool: WorkerPool<WorkerPlace>,
    private readonly log: Logger,
    private readonly patience: Partial<Patience> = {},
    private readonly placement = new Placement(),
    /** For the large arrays of its messages, so that they need not be sent again. */
    private readonly keptBytes = MOST_KEPT_BYTES,
  ) {}

  async run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>> {
    signal?.throwIfAborted();
    const { copyMs, deadlineMs } = { ...PATIENCE, ...this.patience };
    const pace = this.#paces.get(request.jobId) ?? new JobPace(copyMs);
    this.#paces.set(request.jobId, pace);
    const room = roomIn(this.keptBytes, this.pool.ready.length);
    const parts = { pool: this.pool, placement: this.placement, log: this.log, pace, deadlineMs, room };
    const [first, ...others] = await new FanOut(request, parts).run(signal);
    // Sums that a link may have kept must not be added to.
    const own =
      'sums' in first && others.length > 0 && first.sums.length <= room.results
        ? { ...first, sums: first.sums.slice() }
        : first;
    return reduceOwned(request.kind, request.args, [own, ...others]);
  }

  release(jobId: string): void {
    this.placement.release(jobId);
    this.#paces.delete(jobId);
    this.pool.release(jobId);
  }
}

interface Parts {
  pool: WorkerPool<WorkerPlace>;
  placement: Placement;
  pace: JobPace;
  log: Logger;
  deadlineMs: number;
  room: Room;
}

/**
 * One task on its way through the workers. Spans are split into disjoint shares, and a share yields either
 * its worker's result or the results of one stand-in for all of it. That is why a span counts exactly once.
 */
class FanOut<K extends TaskKind> {
  readonly #request: TaskRequest<K>;
  readonly #parts: Parts;
  /** The workers that have answered, and the longest that one took. */
  readonly #answered = new Set<WorkerLink>();
  #peerMs = 0;

  constructor(request: TaskRequest<K>, parts: Parts) {
    this.#request = request;
    this.#parts = parts;
  }

  run(signal?: AbortSignal): Promise<TaskResult<K>[]> {
    const past = { faults: 0, losses: 0, shunned: [] };
    return scoped(signal, (scope) => this.#cover(this.#request.spans, past, scope));
  }

  async #cover(spans: Span[], past: Past, signal: AbortSignal): Promise<TaskResult<K>[]> {
    const shares = this.#share(spans, await this.#parts.pool.whenReady(signal), past);
    const results = await Promise.all(
      [...shares].map(([link, share]) => scoped(signal, (scope) => this.#settle(link, share, past, scope))),
    );
    return results.flat();
  }

  /** Each worker's spans, in row order. Those of a shunned or resting worker go to the others, if any. */
  #share(spans: Span[], links: readonly WorkerLink[], { shunned }: Past): Map<WorkerLink, Span[]> {
    const { placement, pace } = this.#parts;
    const untried = links.filter((link) => !shunned.includes(link));
    const trusted = untried.filter(({ id }) => !pace.isResting(id));
    const usable = [trusted, untried].find((some) => some.length > 0) ?? links;
    const byId = new Map(usable.map((link) => [link.id, link]));
    const shares = new Map<WorkerLink, Span[]>();
    placement.owners({ ...this.#request, spans }, links).forEach((owner, i) => {
      const link = byId.get(owner) ?? usable[Math.floor(i / 4) % usable.length];
      const share = shares.get(link) ?? [];
      share.push(spans[i]);
      shares.set(link, share);
    });
    return shares;
  }

  /** The results for one share: from its worker, or from a second copy or a retry if that is sooner. */
  #settle(link: WorkerLink, spans: Span[], past: Past, signal: AbortSignal): Promise<TaskResult<K>[]> {
    const { pool, pace, log, deadlineMs, room } = this.#parts;
    const request = { ...this.#request, spans };
    const facts = { jobId: request.jobId, task: request.kind, workerId: link.id, spans: spans.length };
    const cold = pace.give(link.id, spans);
    const began = performance.now();
    let waitedMs = 0;
    let copy: 'none' | 'unfit' | 'slow' = 'none';

    return new Promise((resolve, reject) => {
      const watch = setInterval(() => {
        waitedMs += TICK_MS;
        const others = pool.ready.filter((other) => other !== link && !past.shunned.includes(other));
        const unfit = !pool.ready.includes(link) && !link.finishing;
        // Only a worker that has finished the same task shows that this one is slow, and has time to spare.
        const slow =
          others.some((other) => this.#answered.has(other)) && waitedMs > pace.patienceMs(this.#peerMs, cold);
        if (others.length === 0 || !(unfit || slow)) return;
        clearInterval(watch);
        copy = unfit ? 'unfit' : 'slow';
        const state = unfit ? 'out of touch' : 'slow';
        log.warn(facts, `Starting a second copy of a task: the worker at ${link.address} is ${state}.`);
        this.#cover(spans, { ...past, shunned: [...past.shunned, link] }, signal).then((results) => {
          if (!unfit) pace.rest(link.id, waitedMs);
          resolve(results);
        }, reject);
      }, TICK_MS);

      const limitMs = (deadlineMs + slowestMs(request)) * 2 ** past.faults;
      link.run(request, limitMs, signal, room).then(
        (result) => {
          clearInterval(watch);
          if (copy === 'slow') pace.copyLost();
          if (copy === 'none')
            this.#noteAnswer(link, Math.min(performance.now() - began, waitedMs + TICK_MS));
          resolve([result]);
        },
        (error: unknown) => {
          clearInterval(watch);
          if (signal.aborted || !worthRetrying(error)) return reject(error);
          if (!(error instanceof WorkerLost)) pace.rest(link.id, waitedMs);
          if (copy === 'none') this.#retry(link, spans, past, error, signal).then(resolve, reject);
        },
      );
    });
  }

  #noteAnswer(link: WorkerLink, ms: number): void {
    if (this.#answered.size === 0) this.#parts.pace.firstAnswer(ms);
    this.#answered.add(link);
    this.#peerMs = Math.max(this.#peerMs, ms);
  }

  async #retry(link: WorkerLink, spans: Span[], past: Past, error: Error, signal: AbortSignal) {
    const { jobId, kind } = this.#request;
    const log = this.#parts.log.child({ jobId, task: kind, workerId: link.id, spans: spans.length });
    return this.#cover(spans, await beforeRetry(kind, past, { link, error, log }, signal), signal);
  }
}
