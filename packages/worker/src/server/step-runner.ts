import { PfkError } from '@pfkmeans/shared/api/errors';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import { ChildPool } from '@pfkmeans/shared/processes/child-pool';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import { inMb, MB } from '@pfkmeans/shared/system/memory';
import type { StepOperations, StepOrder } from '@pfkmeans/shared/tasks/steps';

/** What a step's process takes before it has any data. */
const PROCESS_BYTES = 48 * MB;
/** Steps that take no more pass larger ones that wait. */
const LIGHT_BYTES = 2 * PROCESS_BYTES;

export type StepChildOperations = {
  step(order: StepOrder & { threads: number }, signal: AbortSignal): Promise<unknown>;
};

/** Runs each step in a child process, where it can neither hold up the worker's pulse nor end it for want of memory. */
export class StepRunner implements StepOperations {
  readonly #children: ChildPool<StepChildOperations>;
  readonly #budget: MemoryBudget;
  readonly #threads: number;

  constructor(script: string, threads: number, limitBytes: number) {
    this.#children = new ChildPool([script], limitBytes);
    this.#budget = new MemoryBudget(limitBytes, LIGHT_BYTES);
    this.#threads = threads;
  }

  async step(order: StepOrder, signal: AbortSignal): Promise<unknown> {
    if (order.optional && this.#children.working >= this.#threads) return undefined;
    const bytes = PROCESS_BYTES + order.call.bytes;
    try {
      return await this.#within(bytes, order, signal);
    } catch (error) {
      if (!(error instanceof ChildDied)) throw error;
      const limit = this.#budget.bytes;
      const step = `The step "${order.call.name}"`;
      if (error.bytes === undefined)
        throw new PfkError('internal', `${step} was lost: its process ${error.message}.`);
      // It took more than was foreseen while others had their share, so it may yet fit by itself.
      if (error.bytes < limit) return this.step({ ...order, call: { ...order.call, bytes: limit } }, signal);
      throw new PfkError(
        'out_of_memory',
        `${step} needs more than the ${inMb(limit)} that a worker has for it. Use fewer columns or clusters, or raise the workers' --memory-mb.`,
      );
    }
  }

  close(): void {
    this.#children.close();
  }

  async #within(bytes: number, order: StepOrder, signal: AbortSignal): Promise<unknown> {
    const noRoom = new AbortController();
    const claim = { bytes, light: bytes <= LIGHT_BYTES };
    // An offer must not wait, since the step that made it may hold the very memory.
    const grant = order.optional
      ? await this.#budget.claim(claim, noRoom.signal, () => noRoom.abort()).catch(() => undefined)
      : await this.#budget.claim(claim, signal);
    if (!grant) return undefined;
    try {
      return await this.#children.use(bytes, (peer) =>
        peer.call('step', { ...order, threads: this.#threads }, signal),
      );
    } finally {
      grant.release();
    }
  }
}
