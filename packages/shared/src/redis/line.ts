import { Redis } from 'ioredis';
import type { NodeOptions } from './options.js';
import { cutWhenSilent } from './silence.js';

export const CONNECT_MS = 3000;
/** A line carries only short questions, so a node that is well answers far sooner. */
const ANSWER_MS = 4000;

/** A connection to one node that never mends itself, so that each failure shows with its own cause. */
export class Line {
  readonly #redis: Redis;
  readonly #opened: Promise<unknown>;
  #failure?: Error;

  constructor({ db, ...node }: NodeOptions) {
    this.#redis = new Redis({
      ...node,
      lazyConnect: true,
      retryStrategy: null,
      enableReadyCheck: false,
      disableClientInfo: true,
      maintNotifications: 'disabled',
      connectTimeout: CONNECT_MS,
      disconnectTimeout: 0,
    }).on('error', (error) => {
      this.#failure ??= error;
    });
    cutWhenSilent(this.#redis, { silenceMs: ANSWER_MS, answersElsewhere: () => false });
    // Left to itself, ioredis goes on in database 0 when it is refused the one that it asked for.
    this.#opened = this.#redis.connect().then(() => (db ? this.#redis.select(db) : undefined));
    this.#opened.catch(() => {});
  }

  async ask(command: string, ...args: string[]): Promise<string> {
    try {
      await this.#opened;
      return String(await this.#redis.call(command, ...args));
    } catch (error) {
      // Whatever ended the connection, the command itself hears only that it is closed.
      throw this.#failure ?? error;
    }
  }

  close(): void {
    this.#redis.disconnect();
  }
}
