import { PfkError } from '@pfkmeans/shared/api/errors';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import { ChildPool } from '@pfkmeans/shared/processes/child-pool';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import { inMb, MB } from '@pfkmeans/shared/system/memory';
import type { StepOrder } from '@pfkmeans/shared/tasks/steps';
import type { UnitHost, UnitOrder } from '@pfkmeans/shared/tasks/units';

/** What a process takes before it has any data. */
export const PROCESS_BYTES = 48 * MB;
/** Work that takes no more passes larger work that waits. */
export const LIGHT_BYTES = 2 * PROCESS_BYTES;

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
  step(order: StepOrder & { threads: number }, signal: AbortSignal): Promise<unknown>;
  unit(order: ChildUnitOrder): Promise<unknown>;
};

/** A worker's child processes, where work can neither hold up its pulse nor end it for want of memory. */
export class WorkChildren {
  readonly pool: ChildPool<WorkerChildOperations>;
  readonly budget: MemoryBudget;

  constructor(script: string, limitBytes: number) {
    this.pool = new ChildPool([script], limitBytes);
    this.budget = new MemoryBudget(limitBytes, LIGHT_BYTES);
  }

  /** Runs `work` with the memory that it is expected to take, and says in the user's words why its process died. */
  async run<T>(
    { subject, remedy }: { subject: string; remedy: string },
    bytes: number,
    work: (bytes: number) => Promise<T>,
  ): Promise<T> {
    try {
      return await work(bytes);
    } catch (error) {
      if (!(error instanceof ChildDied)) throw error;
      const limit = this.budget.bytes;
      if (error.bytes === undefined)
        throw new PfkError('internal', `${subject} was lost: its process ${error.message}.`);
      // It took more than was foreseen while others had their share, so it may yet fit by itself.
      if (error.bytes < limit) return this.run({ subject, remedy }, Math.max(bytes, limit), work);
      throw new PfkError(
        'out_of_memory',
        `${subject} needs more than the ${inMb(limit)} that a worker has for it. ${remedy}, or raise the workers' --memory-mb.`,
      );
    }
  }

  close(): void {
    this.pool.close();
  }
}
