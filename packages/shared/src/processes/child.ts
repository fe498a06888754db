import { type ChildProcess, fork } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants, getPriority, setPriority } from 'node:os';
import { type Message, type Operations, Peer } from '../calls/peer.js';
import { MB } from '../system/memory.js';

/** Enough of standard error to hold V8's last words before its stack. */
const LAST_CHARS = 8000;
const NICER_BY = 3;
/** In percent. V8 would let a heap reach four times its live data, and that garbage counts against the limit. */
const HEAP_GROWTH = 50;
const NO_MEMORY = /out of memory|allocation failed|bad_alloc/i;

/** A script that calls `serveParent`, and its arguments. */
export type Command = [script: string, ...args: string[]];

/** A child process has ended with calls under way. */
export class ChildDied extends Error {
  /** The calls that it took with it. */
  calls = 0;

  constructor(
    message: string,
    /** Set when it ran out of memory: what it held. */
    readonly bytes?: number,
  ) {
    super(message);
  }
}

/** When the cores are all taken, the parent's answers and heartbeats come first. */
function yieldToParent({ pid }: ChildProcess): void {
  try {
    if (pid) setPriority(pid, Math.min(constants.priority.PRIORITY_LOW, getPriority() + NICER_BY));
  } catch {
    // It has ended already, or the system does not allow it.
  }
}

/**
 * A process that works for this one. A thread would not do: Node limits only its heap, not its
 * typed arrays or the kernel's memory, and one large allocation there ends the whole process.
 */
export class Child<Theirs extends Operations> {
  readonly peer: Peer<Theirs>;
  readonly #process: ChildProcess;
  #bytes = 0;
  #alive = true;

  constructor([script, ...args]: Command, heapBytes: number, priority: 'lower' | 'as its parent' = 'lower') {
    const child = fork(script, args, {
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      execArgv: [
        `--max-old-space-size=${Math.ceil(heapBytes / MB)}`,
        `--heap-growing-percent=${HEAP_GROWTH}`,
      ],
    });
    this.#process = child;
    if (priority === 'lower') yieldToParent(child);
    // A failure to send shows as the end of the process.
    this.peer = new Peer((message) => void (child.connected && child.send(message, () => {})));
    let words = '';
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      words = (words + text).slice(-LAST_CHARS);
    });
    child.on('message', (message: ChildMessage) => {
      if (message.type === 'memory') this.#bytes = message.bytes;
      else this.peer.receive(message);
    });
    child.on('error', (error) => this.kill(new ChildDied(`could not start: ${error.message}`)));
    child.on('close', (status, signal) => {
      const how = `ended with ${signal ?? `status ${status}`}`;
      const cause = words.match(/^.*Error.*$/m)?.[0];
      if (NO_MEMORY.test(words))
        this.kill(new ChildDied('ran out of memory', Math.max(this.#bytes, heapBytes)));
      else this.kill(new ChildDied(cause ? `${how} (${cause})` : how));
    });
  }

  get alive(): boolean {
    return this.#alive;
  }

  /** The memory that is its own. Linux shows that even while the process is too busy to say. */
  bytes(): number {
    if (process.platform !== 'linux' || !this.#alive) return this.#bytes;
    try {
      const status = readFileSync(`/proc/${this.#process.pid}/status`, 'latin1');
      const [, kB] = /^RssAnon:\s*(\d+)/m.exec(status) ?? /^VmRSS:\s*(\d+)/m.exec(status) ?? [];
      if (kB) this.#bytes = 1024 * Number(kB);
    } catch {
      // It has just ended.
    }
    return this.#bytes;
  }

  /** Whether this process waits for it before it ends by itself, as it does at first. */
  keepParentAlive(wanted: boolean): void {
    const { channel, stderr } = this.#process;
    for (const handle of [this.#process, channel, stderr as Socket | null])
      handle?.[wanted ? 'ref' : 'unref']();
  }

  /** Its calls reject with `reason`. */
  kill(reason = new ChildDied('was stopped')): void {
    reason.calls = this.peer.open;
    this.#alive = false;
    this.peer.close(reason);
    this.#process.kill('SIGKILL');
  }
}

const REPORT_MS = 200;

/** From a child to its parent. */
type ChildMessage = Message | { type: 'memory'; bytes: number };

/** Makes this process, which `Child` has started, carry out `operations` until its parent goes. */
export function serveParent(operations: Operations): void {
  // The callback takes the error of a parent that has just gone.
  const send = (message: ChildMessage) => void process.send?.(message, undefined, undefined, () => {});
  const peer = new Peer(send, operations);
  process.on('message', (message: Message) => peer.receive(message));
  // Not process.exit, which would wait for the kernel's threads.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  // Ctrl-C reaches the whole group, and the parent needs this process to stop in good order.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
  if (process.platform !== 'linux') {
    setInterval(() => send({ type: 'memory', bytes: process.memoryUsage.rss() }), REPORT_MS).unref();
  }
}
