import { setTimeout as sleep } from 'node:timers/promises';

/** A job gives way to one whose batches hold this many times less work. */
const LIGHTER = 8;
/** A shorter batch keeps nobody waiting. */
const LONG_MS = 20;
/** A job counts as present for this long after a batch, while its master works out the next task. */
const LINGER_MS = 100;
const POLL_MS = 5;

interface Traffic {
  work: number;
  busy: number;
  endedAt: number;
  tookMs: number;
}

/**
 * The kernel takes one batch at a time, so a small job, which is hundreds of short tasks, would wait for a
 * batch of a large one before each. Instead the large one stands back after a batch, for as long as that took.
 */
export class RightOfWay {
  readonly #jobs = new Map<string, Traffic>();

  async pass<T>(jobId: string, work: number, batch: () => Promise<T>): Promise<T> {
    const own = this.#jobs.get(jobId) ?? { work, busy: 0, endedAt: 0, tookMs: 0 };
    this.#jobs.set(jobId, own);
    const until = own.tookMs > LONG_MS ? own.endedAt + own.tookMs : 0;
    while (performance.now() < until && this.#anyLighter(own)) await sleep(POLL_MS);
    const began = performance.now();
    own.work = work;
    own.busy++;
    try {
      return await batch();
    } finally {
      own.busy--;
      own.endedAt = performance.now();
      own.tookMs = own.endedAt - began;
    }
  }

  release(jobId: string): void {
    this.#jobs.delete(jobId);
  }

  #anyLighter({ work }: Traffic): boolean {
    const since = performance.now() - LINGER_MS;
    return [...this.#jobs.values()].some(
      (job) => job.work * LIGHTER < work && (job.busy > 0 || job.endedAt > since),
    );
  }
}
