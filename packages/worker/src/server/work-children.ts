import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Peer } from '@pfkmeans/shared/calls/peer';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import { ChildPool } from '@pfkmeans/shared/processes/child-pool';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import type { PartitionSource } from '@pfkmeans/shared/stores/partition-store';
import { inMb, MB } from '@pfkmeans/shared/system/memory';
import type { StepOrder } from '@pfkmeans/shared/tasks/steps';
import type { UnitHost, UnitOrder } from '@pfkmeans/shared/tasks/units';

/** What a process takes before it has any data. */
const PROCESS_BYTES = 48 * MB;
/** Work that takes no more passes larger work that waits. */
const LIGHT_BYTES = 2 * PROCESS_BYTES;

export interface ChildUnitOrder
  extends Omit<UnitOrder, 'importId' | 'attempt' | 'host'>,
    Pick<UnitHost, 'progress'> {
  /** The place in the store for one partition. */
  slot(): Promise<number>;
  /** The worker's own `--allow-source`. */
  allowed: string[];
  /** For a store that only the worker has a link to. The child writes to a folder or a bucket by itself. */
  put(slot: number, bytes: Uint8Array): Promise<void>;
  /** The child then rejects, once none of its writes is under way. */
  stop: AbortSignal;
}

export type WorkerChildOperations = {
  step(order: StepOrder & { threads: number; store: PartitionSource }, signal: AbortSignal): Promise<unknown>;
  unit(order: ChildUnitOrder): Promise<unknown>;
};

/** A step or a unit. */
export interface Work {
  /** For messages. */
  subject: string;
  remedy: string;
  /** What it is expected to take, and what its process may hold afterwards and still be used again. */
  bytes: number;
  keepBytes?: number;
  send(peer: Peer<WorkerChildOperations>, kill: () => void): Promise<unknown>;
}

/** A worker's child processes, where work can neither hold up its pulse nor end it for want of memory. */
export class WorkChildren {
  readonly #pool: ChildPool<WorkerChildOperations>;
  readonly #budget: MemoryBudget;

  constructor(
    script: string,
    limitBytes: number,
    readonly threads: number,
  ) {
    this.#pool = new ChildPool([script], limitBytes);
    this.#budget = new MemoryBudget(limitBytes, LIGHT_BYTES);
  }

  /** Each step may use all threads, so that none is idle. The system shares the cores among those that run together. */
  step(order: StepOrder, source: PartitionSource, signal: AbortSignal): Promise<unknown> {
    const store: PartitionSource = { get: (datasetId, index) => source.get(datasetId, index) };
    const work: Work = {
      subject: `The step "${order.call.name}"`,
      remedy: 'Use fewer columns or clusters',
      bytes: PROCESS_BYTES + order.call.bytes,
      send: (peer) => {
        // If the job has gone, the signal says so.
        order.begin?.().catch(() => {});
        return peer.call('step', { ...order, threads: this.threads, store }, signal);
      },
    };
    return this.run(work, signal);
  }

  /** Waits for room and runs `work`, and says in the user's words why its process died. */
  async run(work: Work, signal: AbortSignal): Promise<unknown> {
    const { subject, remedy, bytes } = work;
    const grant = await this.#budget.claim({ bytes, light: bytes <= LIGHT_BYTES }, signal);
    try {
      return await this.#pool.use(bytes, work.send, work.keepBytes).finally(grant.release);
    } catch (error) {
      if (!(error instanceof ChildDied)) throw error;
      const limit = this.#budget.bytes;
      if (error.bytes === undefined)
        throw new PfkError('internal', `${subject} was lost: its process ${error.message}.`);
      // It took more than was foreseen while others had their share, so it may yet fit by itself.
      if (error.bytes < limit) return this.run({ ...work, bytes: Math.max(bytes, limit) }, signal);
      throw new PfkError(
        'out_of_memory',
        `${subject} needs more than the ${inMb(limit)} that a worker has for it. ${remedy}, or raise the workers' --memory-mb.`,
      );
    }
  }

  close(): void {
    this.#pool.close();
  }
}
