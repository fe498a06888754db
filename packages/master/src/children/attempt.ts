// The master's side of one attempt at a job or an import: it finds room, starts a process, and records how that ends.
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Peer } from '@pfkmeans/shared/calls/peer';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import type { Claim, Grant } from '@pfkmeans/shared/processes/memory-budget';
import { repeat } from '@pfkmeans/shared/processes/repeat';
import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import { inMb } from '@pfkmeans/shared/system/memory';
import type { Logger } from 'pino';
import type { Lease, RunCatalog, RunChanges, RunRecord } from '../jobs/catalog.js';
import { WORDS } from '../jobs/runs.js';
import type { Master } from './children.js';
import type { JobOperations } from './operations.js';

/** How often a run stores its progress, and so how soon it learns that it has been cancelled. */
const REPORT_MS = 100;
/** How often its process may be killed from outside, or crash, before it fails. */
const MOST_CRASHES = 3;

/** What differs between a job and an import as they run. Each process goes on from what the last has stored. */
export interface Work<Changes, Outcome> {
  /** The memory that it is expected to take, and what to do if all of a master's is too little. */
  bytes: number;
  remedy: string;
  /** How it stands among the others that want memory. Work that can pause passes `giveWay` on. */
  claim(bytes: number, giveWay: () => void): Omit<Claim, 'bytes'>;
  onWait(forQuarantine: boolean): void;
  /** What its record gets as a process starts. */
  starting(grant: Grant): Changes;
  /** When `handBack` aborts, the process stores what it has, and rejects. */
  run(peer: Peer<JobOperations>, handBack: AbortSignal, grant: Grant): Promise<Outcome>;
  /** Called when a process has ended with no outcome, before its memory is given back. */
  stopped?(): Promise<unknown>;
  /** A number that grows as it gets further. Crashes before it last grew are not counted. */
  headway?(): number;
}

/** Each write goes through the fence, and a refusal ends the attempt. */
export class Attempt<Run extends RunRecord, Changes extends RunChanges> {
  /** The latest progress, until it has been stored. */
  unreported?: Changes;
  readonly log: Logger;
  readonly #fence = new AbortController();

  /** `record` is kept up to date with what this attempt writes. */
  constructor(
    readonly service: Master,
    private readonly catalog: RunCatalog<Run, Changes>,
    readonly record: Run,
    readonly lease: Lease,
  ) {
    this.log = service.log.child({ [`${catalog.kind}Id`]: lease.id, attempt: lease.attempt });
  }

  /** Aborts when it has been cancelled, or taken over by a later attempt. */
  get fenced(): AbortSignal {
    return this.#fence.signal;
  }

  /** Notes that the fence has refused a write, and gives the error for that. */
  refused(): unknown {
    this.#fence.abort(new PfkError('cancelled', `The ${this.catalog.kind} was cancelled or taken over.`));
    return this.fenced.reason;
  }

  async write(changes: Changes | RunChanges): Promise<boolean> {
    const accepted = await this.catalog.update(this.record, this.lease.attempt, changes);
    if (accepted) Object.assign(this.record, changes);
    else this.refused();
    return accepted;
  }

  /** Waits for room, and runs `work` in a process. One that dies is replaced. */
  async run<Outcome>(work: Work<Changes, Outcome>): Promise<Outcome> {
    const report = () => {
      const changes = this.unreported ?? {};
      this.unreported = undefined;
      return this.write(changes);
    };
    // Progress is not worth a run. Storage that stays broken shows when the outcome is written.
    const stopReporting = repeat(REPORT_MS, report);
    return this.#supervise(work).finally(stopReporting);
  }

  /** Records the outcome, by `store` where a plain write will not do. False if the fence refuses it. */
  async end(outcome: Changes | RunChanges, store = (all: RunChanges) => this.write(all)): Promise<boolean> {
    const { kind } = this.catalog;
    const ending = { attempt: this.lease.attempt, finishedAt: new Date().toISOString() };
    const recorded = await store({ ...this.unreported, ...outcome, ...ending });
    const error = outcome.error && { code: outcome.error.code, message: outcome.error.message };
    if (recorded) this.log.info({ datasetId: this.record.datasetId, error }, `The ${kind} ${outcome.state}.`);
    else this.log.info(`Stopped ${WORDS[kind].one} that was cancelled or taken over.`);
    return recorded;
  }

  /** Records a failure as `end` does, but rejects where there should be another attempt. */
  async fail(thrown: unknown): Promise<boolean> {
    this.lease.signal.throwIfAborted();
    const cause = refusalOf(thrown);
    if (cause instanceof PfkError) {
      const { code, message, warnings } = cause;
      // Storage that is away is no fault of the work.
      if (code === 'unavailable') throw cause;
      return this.end({ state: 'failed', error: { code, message, warnings } });
    }
    if (!this.fenced.aborted)
      this.log.error({ err: cause }, `The ${this.catalog.kind} met an unforeseen error.`);
    const message = cause instanceof Error ? cause.message : String(cause);
    return this.end({ state: 'failed', error: { code: 'internal', message } });
  }

  async #supervise<Outcome>(work: Work<Changes, Outcome>): Promise<Outcome> {
    const { service, lease, log } = this;
    const { jobs: pool, jobBudget: budget } = service.children;
    const { kind } = this.catalog;
    const unwanted = AbortSignal.any([this.fenced, lease.signal]);
    for (let crashes = 0, bytes = work.bytes; ; ) {
      const paused = new AbortController();
      const claim = work.claim(bytes, () => paused.abort(new Error('A job needs the memory.')));
      const grant = await budget.claim({ ...claim, bytes }, unwanted, work.onWait);
      lease.admitted();
      const headway = work.headway?.();
      try {
        const { startedAt = new Date().toISOString() } = this.record;
        await this.write({ ...work.starting(grant), state: 'running', attempt: lease.attempt, startedAt });
        this.fenced.throwIfAborted();
        // Listing the workers brings in those that were started just before.
        await service.workers.list();
        const handBack = AbortSignal.any([lease.signal, paused.signal]);
        return await pool.use(bytes, (peer) => work.run(peer, handBack, grant));
      } catch (error) {
        if (!this.fenced.aborted) await work.stopped?.().catch(() => {});
        if (unwanted.aborted) throw error;
        if (paused.signal.aborted) {
          log.info(`The ${kind} pauses, since a job needs its memory.`);
          continue;
        }
        if (!(error instanceof ChildDied)) throw error;
        if (work.headway?.() !== headway) crashes = 0;
        if (error.bytes === undefined && ++crashes === MOST_CRASHES) {
          throw new PfkError(
            'task_failed',
            `The ${kind}'s process was lost ${crashes} times. The last one ${error.message}. The usual cause is a container or machine with too little memory for the master's --memory-mb.`,
          );
        }
        if (error.bytes !== undefined && Math.max(error.bytes, bytes) >= budget.bytes) {
          throw new PfkError(
            'out_of_memory',
            `The ${kind} needs more than the ${inMb(budget.bytes)} of memory that a master has for ${kind}s. ${work.remedy} the master's --memory-mb.`,
          );
        }
        // It took more than was foreseen while others had their share, so it may yet fit by itself.
        if (error.bytes !== undefined) bytes = budget.bytes;
        log.warn(`The ${kind}'s process ${error.message}. Starting another.`);
      } finally {
        grant.release();
      }
    }
  }
}
