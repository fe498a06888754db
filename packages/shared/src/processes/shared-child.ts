import type { Operations, Peer } from '../calls/peer.js';
import { Child, ChildDied, type Command } from './child.js';
import { LEAN_BYTES, WATCH_MS } from './child-pool.js';

/** One process for many calls at once, within a limit on memory. It is replaced when it dies, or is idle and large. */
export class SharedChild<Theirs extends Operations> {
  readonly #start: () => Child<Theirs>;
  readonly #watch: NodeJS.Timeout;
  #child: Child<Theirs>;
  #closed = false;

  constructor(command: Command, limitBytes: number) {
    this.#start = () => new Child(command, limitBytes);
    this.#child = this.#start();
    this.#watch = setInterval(() => {
      const child = this.#child;
      const bytes = child.alive ? child.bytes() : 0;
      const idle = child.peer.open === 0;
      if (bytes <= (idle ? LEAN_BYTES : limitBytes)) return;
      child.kill(new ChildDied('ran out of memory', bytes));
      this.#child = this.#start();
    }, WATCH_MS).unref();
  }

  get peer(): Peer<Theirs> {
    if (!this.#child.alive && !this.#closed) this.#child = this.#start();
    return this.#child.peer;
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#watch);
    this.#child.kill();
  }
}
