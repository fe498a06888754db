import { setTimeout as sleep } from 'node:timers/promises';
import type { Operations, Peer } from '../calls/peer.js';
import { MB } from '../system/memory.js';
import { Child, ChildDied, type Command } from './child.js';

const WATCH_MS = 50;
/** A process that holds more after its work is replaced, since only its end surely gives the memory back. */
const LEAN_BYTES = 80 * MB;
/** How long all idle processes but one are kept. */
const IDLE_MS = 10_000;
/** How long a process that is not lean is kept for more work of its kind. */
const LINGER_MS = 2000;
/** How long a process may go on with a call that is no longer wanted. */
export const GRACE_MS = 1000;

/** Gives each piece of work a process to itself, and keeps them all within one limit on memory. */
export class ChildPool<Theirs extends Operations> {
  readonly #command: Command;
  readonly #limit: number;
  /** With the bytes that each was expected to need. */
  readonly #working = new Map<Child<Theirs>, number>();
  /** The one that was used last comes last. */
  #idle: { child: Child<Theirs>; since: number; lean: boolean }[] = [];
  readonly #watch = setInterval(() => this.#look(), WATCH_MS).unref();
  #closed = false;

  constructor(command: Command, limitBytes: number) {
    this.#command = command;
    this.#limit = limitBytes;
    this.#rest(new Child(command, limitBytes));
  }

  /**
   * Rejects with ChildDied if the process ends meanwhile, or is ended for its memory. Work that comes in many short
   * pieces gives `keepBytes`: a process that holds no more afterwards is kept a little for the next piece.
   */
  async use<T>(
    expectedBytes: number,
    work: (peer: Peer<Theirs>, kill: () => void) => Promise<T>,
    keepBytes = LEAN_BYTES,
  ): Promise<T> {
    this.#idle = this.#idle.filter(({ child }) => child.alive);
    const child = this.#idle.pop()?.child ?? new Child<Theirs>(this.#command, this.#limit);
    this.#working.set(child, expectedBytes);
    try {
      return await work(child.peer, () => child.kill());
    } finally {
      void this.#takeBack(child, keepBytes);
    }
  }

  /** Has processes ready for so many more pieces of work, as far as the limit leaves room. */
  prepare(count: number): void {
    if (this.#closed || count === 0) return;
    this.#idle = this.#idle.filter(({ child }) => child.alive);
    const room = [...this.#working.values()].reduce((left, expected) => left - expected, this.#limit);
    const wanted = Math.min(count, Math.floor(room / LEAN_BYTES));
    for (const idle of this.#idle) if (idle.lean) idle.since = performance.now();
    while (this.#idle.length < wanted) this.#rest(new Child(this.#command, this.#limit));
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#watch);
    for (const child of [...this.#working.keys(), ...this.#idle.map(({ child }) => child)]) child.kill();
  }

  async #takeBack(child: Child<Theirs>, keepBytes: number): Promise<void> {
    for (let waited = 0; child.peer.busy && waited < GRACE_MS; waited += WATCH_MS) await sleep(WATCH_MS);
    this.#working.delete(child);
    if (this.#closed || child.peer.busy || child.bytes() > keepBytes) child.kill();
    if (child.alive) this.#rest(child);
    else if (!this.#closed && this.#idle.length + this.#working.size === 0)
      this.#rest(new Child(this.#command, this.#limit));
  }

  #rest(child: Child<Theirs>): void {
    this.#idle.push({ child, since: performance.now(), lean: child.bytes() <= LEAN_BYTES });
  }

  #look(): void {
    const stale = this.#idle.findIndex(({ lean, since }) => !lean && performance.now() - since > LINGER_MS);
    if (stale >= 0) void this.#takeBack(this.#idle.splice(stale, 1)[0].child, 0);
    if (this.#idle.length > 1 && performance.now() - this.#idle[0].since > IDLE_MS)
      this.#idle.shift()?.child.kill();
    const loads = [...this.#working]
      .filter(([child]) => child.alive)
      .map(([child, expected]) => ({ child, expected, bytes: child.bytes() }));
    if (loads.length === 0) return;
    const working = loads.reduce((sum, { bytes }) => sum + bytes, 0);
    if (this.#idle.reduce((sum, { child }) => sum + child.bytes(), working) <= this.#limit) return;
    this.#idle.shift()?.child.kill();
    if (working <= this.#limit) return;
    const worst = loads.reduce((a, b) => (b.bytes - b.expected > a.bytes - a.expected ? b : a));
    worst.child.kill(new ChildDied('ran out of memory', worst.bytes));
  }
}

/**
 * One process for many calls at once, within a limit on memory. It is replaced when it dies, or is idle and large. A
 * `resident` one is for short calls: it starts at the first, has its parent's priority, and keeps what it holds.
 */
export class SharedChild<Theirs extends Operations> {
  readonly #start: () => Child<Theirs>;
  readonly #watch: NodeJS.Timeout;
  #child?: Child<Theirs>;
  #closed = false;

  constructor(command: Command, limitBytes: number, resident = false) {
    this.#start = () => new Child(command, limitBytes, resident ? 'as its parent' : 'lower');
    if (!resident) this.#child = this.#start();
    this.#watch = setInterval(() => {
      const child = this.#child;
      if (!child?.alive) return;
      const bytes = child.bytes();
      if (bytes <= (child.peer.open === 0 && !resident ? LEAN_BYTES : limitBytes)) return;
      child.kill(new ChildDied('ran out of memory', bytes));
      this.#child = this.#start();
    }, WATCH_MS).unref();
  }

  get peer(): Peer<Theirs> {
    if (!this.#child?.alive) this.#child = this.#start();
    // Its calls then reject.
    if (this.#closed) this.#child.kill();
    return this.#child.peer;
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#watch);
    this.#child?.kill();
  }
}
