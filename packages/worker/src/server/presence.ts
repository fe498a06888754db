import { repeat } from '@pfkmeans/shared/processes/repeat';
import type { RedisLinks } from '@pfkmeans/shared/redis/links';
import {
  announceWorker,
  EXPIRY_MS,
  HEARTBEAT_MS,
  type WorkerInfo,
  withdrawWorker,
} from '@pfkmeans/shared/redis/membership';
import { isOutage } from '@pfkmeans/shared/redis/refusal';
import type { Logger } from 'pino';

/** A worker's announcement, which stands for as long as both its connections to Redis work. */
export class Presence {
  readonly #links: RedisLinks;
  readonly #log: Logger;
  #describe?: () => WorkerInfo;
  #stopBeating?: () => void;
  #answeredAt = Number.NEGATIVE_INFINITY;
  #refused = false;

  constructor(links: RedisLinks, log: Logger) {
    this.#links = links;
    this.#log = log;
  }

  /** A cut link may leave a connection open, so an answer must also have come lately. */
  get stalled(): boolean {
    return !this.#connected || performance.now() - this.#answeredAt > EXPIRY_MS;
  }

  get #connected(): boolean {
    return !this.#links.trouble();
  }

  async begin(describe: () => WorkerInfo): Promise<void> {
    this.#describe = describe;
    await this.beat();
    // One at a time, so that beats do not pile up behind a Redis that is slow to answer.
    this.#stopBeating = repeat(HEARTBEAT_MS, () => this.beat());
  }

  async beat(): Promise<void> {
    if (!this.#describe || !this.#connected) return;
    try {
      await announceWorker(this.#links.control, this.#describe());
      this.#answeredAt = performance.now();
      this.#refused = false;
    } catch (error) {
      if (this.#refused || isOutage(error)) return;
      this.#log.warn(`Cannot announce this worker: ${(error as Error).message}`);
      this.#refused = true;
    }
  }

  /** Does not wait for Redis: an announcement that it cannot remove expires. */
  end(): void {
    this.#stopBeating?.();
    const id = this.#describe?.().id;
    this.#describe = undefined;
    if (id) withdrawWorker(this.#links.control, id).catch(() => {});
  }
}
