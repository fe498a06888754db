import type { StepOperations, StepOrder } from '@pfkmeans/shared/tasks/steps';
import { LIGHT_BYTES, PROCESS_BYTES, type WorkChildren } from './work-children.js';

/** Runs each step in a child process. */
export class StepRunner implements StepOperations {
  readonly #children: WorkChildren;
  readonly #threads: number;

  constructor(children: WorkChildren, threads: number) {
    this.#children = children;
    this.#threads = threads;
  }

  async step(order: StepOrder, signal: AbortSignal): Promise<unknown> {
    if (order.optional && this.#children.pool.working >= this.#threads) return undefined;
    const words = { subject: `The step "${order.call.name}"`, remedy: 'Use fewer columns or clusters' };
    return this.#children.run(words, PROCESS_BYTES + order.call.bytes, (bytes) =>
      this.#within(bytes, order, signal),
    );
  }

  async #within(bytes: number, order: StepOrder, signal: AbortSignal): Promise<unknown> {
    const { budget, pool } = this.#children;
    const noRoom = new AbortController();
    const claim = { bytes, light: bytes <= LIGHT_BYTES };
    // An offer must not wait, since the step that made it may hold the very memory.
    const grant = order.optional
      ? await budget.claim(claim, noRoom.signal, () => noRoom.abort()).catch(() => undefined)
      : await budget.claim(claim, signal);
    if (!grant) return undefined;
    try {
      return await pool.use(bytes, (peer) => peer.call('step', { ...order, threads: this.#threads }, signal));
    } finally {
      grant.release();
    }
  }
}
