import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MB } from '@pfkmeans/shared/system/memory';
import { trimHeap } from '@pfkmeans/worker/kernel/own-heap';
import type { Budget } from './budget.js';

/** What Node takes beside the budget, with its code and its young objects. */
const RUNTIME_BYTES = 80 * MB;
/** Where live data is above the limit, the next collection waits for this much more, or this share of it. */
const GROWTH = { bytes: 24 * MB, share: 1 / 16 };
/** Memory is looked at this often near the limit, and otherwise before it could get there at this pace. */
const LOOK = { ms: 10, bytesPerMs: 8 * MB };

let gc: ((options?: { type: 'minor' }) => void) | undefined;

function collect(): void {
  if (!gc) setFlagsFromString('--expose-gc');
  gc ??= runInNewContext('gc') as NonNullable<typeof gc>;
  gc();
  // Arrays are freed on another thread, which the next collection waits for.
  gc({ type: 'minor' });
  trimHeap();
}

/**
 * V8 frees dead arrays only once some 64 MB have gathered, and the C library keeps what is freed. From now on both
 * are made to give it back whenever the process passes its budget. That suits a process of our own, not a host of the
 * library. The function that it returns ends this.
 */
export function collectGarbageBeyond({ bytes }: Budget): () => void {
  const limit = bytes + RUNTIME_BYTES;
  let least = Number.POSITIVE_INFINITY;
  const look = (): void => {
    const resident = process.memoryUsage.rss();
    least = Math.min(least, resident);
    if (resident > Math.max(limit, least + Math.max(GROWTH.bytes, GROWTH.share * least))) {
      collect();
      least = process.memoryUsage.rss();
    }
    timer = setTimeout(look, Math.max(LOOK.ms, (limit - resident) / LOOK.bytesPerMs)).unref();
  };
  let timer = setTimeout(look, LOOK.ms).unref();
  return () => clearTimeout(timer);
}

/** A collection takes some milliseconds, which less than this is not worth. */
const WORTH_GIVING_BACK = 64 * MB;
/** Some of a run's memory is in use a little longer, as by the last pass of one that was cancelled. */
const AGAIN_MS = 1000;
let resting = RUNTIME_BYTES;
let again: NodeJS.Timeout | undefined;

function settle(): void {
  collect();
  resting = process.memoryUsage.rss();
}

/** For a process that stays, and has one run at a time. */
export async function giveMemoryBackAfter(run: Promise<void>): Promise<void> {
  clearTimeout(again);
  const began = performance.now();
  await run;
  // To ask for the memory would add a twentieth to the shortest runs.
  const hasGrown =
    performance.now() - began > LOOK.ms && process.memoryUsage.rss() > resting + WORTH_GIVING_BACK;
  if (hasGrown) setImmediate(settle);
  if (!hasGrown && !again) return;
  again = setTimeout(() => {
    again = undefined;
    settle();
  }, AGAIN_MS).unref();
}
