import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/errors';
import { reduceResults } from '@pfkmeans/shared/reduce';
import type { Executor, Span, TaskKind, TaskRequest, TaskResult } from '@pfkmeans/shared/tasks';
import type { Logger } from 'pino';
import { Placement } from './placement.js';
import { type WorkerLink, WorkerLost } from './worker-link.js';
import type { WorkerPool } from './worker-pool.js';

/** Rounds of one task in which a worker reported a fault, before the job fails. */
const MAX_FAULTS = 4;
/** Rounds in which a worker was lost. There is a limit because the task may be what kills them. */
const MAX_LOSSES = 16;
const FIRST_BACKOFF_MS = 50;

interface Failure {
  link: WorkerLink;
  spans: Span[];
  error: unknown;
}

/** A lost worker or an unforeseen fault may be local. Any other error would recur on every worker. */
function worthRetrying(error: unknown): boolean {
  return error instanceof WorkerLost || (error instanceof PfkError && error.code === 'internal');
}

/** Runs each task on the workers of a pool: one message each way per worker. */
export class Scheduler implements Executor {
  readonly #pool: WorkerPool;
  readonly #log: Logger;
  readonly #placement = new Placement();

  constructor(pool: WorkerPool, log: Logger) {
    this.#pool = pool;
    this.#log = log;
  }

  /**
   * In each round, a span is sent to one worker, and then is either in a result or left for the next
   * round. That is why it is counted exactly once.
   */
  async run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>> {
    const { jobId, kind, args } = request;
    const results: TaskResult<K>[] = [];
    const shunned = new Set<WorkerLink>();
    let left = request.spans;
    let faults = 0;
    let losses = 0;
    for (;;) {
      const shares = this.#share({ ...request, spans: left }, await this.#pool.whenReady(signal), shunned);
      const failures: Failure[] = [];
      await Promise.all(
        [...shares].map(([link, spans]) =>
          link.run({ ...request, spans }, signal).then(
            (result) => results.push(result),
            (error) => failures.push({ link, spans, error }),
          ),
        ),
      );
      if (failures.length === 0) return reduceResults(kind, args, results);

      for (const { error } of failures) if (!worthRetrying(error)) throw error;
      const faulty = failures.filter(({ error }) => !(error instanceof WorkerLost));
      const { link, error } = faulty[0] ?? failures[0];
      const cause = `the worker at ${link.address}: ${(error as Error).message}`;
      if (faulty.length > 0 ? ++faults === MAX_FAULTS : ++losses === MAX_LOSSES) {
        throw new PfkError('task_failed', `Task ${kind} failed ${faults + losses} times, last on ${cause}`);
      }
      left = failures.flatMap(({ spans }) => spans).sort((a, b) => a.start - b.start);
      this.#log.warn({ jobId, task: kind, spans: left.length }, `Retrying a task that failed on ${cause}`);
      for (const failure of faulty) shunned.add(failure.link);
      if (faulty.length > 0) await sleep(FIRST_BACKOFF_MS * 2 ** (faults - 1));
    }
  }

  release(jobId: string): void {
    this.#placement.release(jobId);
    for (const link of this.#pool.ready) link.release(jobId);
  }

  /** Each worker's spans, in row order. Those of a shunned worker go to the others, if there are any. */
  #share(
    request: TaskRequest,
    links: readonly WorkerLink[],
    shunned: Set<WorkerLink>,
  ): Map<WorkerLink, Span[]> {
    const trusted = links.filter((link) => !shunned.has(link));
    const usable = trusted.length > 0 ? trusted : links;
    const byId = new Map(usable.map((link) => [link.id, link]));
    const shares = new Map<WorkerLink, Span[]>();
    this.#placement.owners(request, links).forEach((owner, i) => {
      const link = byId.get(owner) ?? usable[i % usable.length];
      const share = shares.get(link) ?? [];
      share.push(request.spans[i]);
      shares.set(link, share);
    });
    return shares;
  }
}
