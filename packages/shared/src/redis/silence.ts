import type { Redis } from 'ioredis';
import { SilenceError } from './causes.js';

/**
 * Megabytes can lie in the buffers of the kernel and of proxies after a write has "finished", so no socket
 * shows how far a command has come. It gets the time that sending takes at this rate: 100 kB/s.
 */
const SLOWEST_BYTES_PER_MS = 100;
/** Time is counted in looks, so that a process that was itself held up does not blame Redis. */
const LOOKS_PER_SILENCE = 20;

interface Sent {
  args: unknown[];
}

/** How often each command was cut off. It has twice the time after each, so no link is too slow for ever. */
const cuts = new WeakMap<Sent, number>();

export interface Patience {
  silenceMs: number;
  /** Whether Redis answers on another connection. If not, silence is not put down to slow sending. */
  answersElsewhere(): boolean;
}

function allowedMs(command: Sent, { silenceMs, answersElsewhere }: Patience): number {
  const bytes = command.args.reduce<number>((sum, arg) => sum + Buffer.byteLength(arg as Buffer | string), 0);
  const sendingMs = answersElsewhere() ? bytes / SLOWEST_BYTES_PER_MS : 0;
  return (silenceMs + sendingMs) * 2 ** (cuts.get(command) ?? 0);
}

/**
 * Cuts the connection's socket when it owes an answer and makes no progress. ioredis's `socketTimeout`
 * would do so in the midst of a slow write, every time that the write was sent again.
 */
export function cutWhenSilent(redis: Redis, patience: Patience): void {
  const everyMs = patience.silenceMs / LOOKS_PER_SILENCE;
  redis.on('connect', () => {
    const { stream } = redis;
    if (stream.destroyed) return;
    let received = stream.bytesRead;
    let quietMs = 0;
    const timer = setInterval(() => {
      // Answers come in order, so only the oldest command can be the one that holds them up.
      const oldest = redis.commandQueue.peekFront()?.command;
      quietMs = oldest && stream.bytesRead === received ? quietMs + everyMs : 0;
      received = stream.bytesRead;
      if (!oldest || quietMs < patience.silenceMs || quietMs < allowedMs(oldest, patience)) return;
      cuts.set(oldest, (cuts.get(oldest) ?? 0) + 1);
      stream.destroy(new SilenceError(`Redis was silent for ${quietMs} ms.`));
    }, everyMs).unref();
    stream.once('close', () => clearInterval(timer));
  });
}
