import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MB } from '@pfkmeans/shared/system/memory';
import { trimHeap } from '@pfkmeans/worker/kernel/own-heap';
import type { Budget } from './budget.js';

/** What Node takes beside the budget, with its code and its young objects. */
const RUNTIME_BYTES = 80 * MB;
/** Where live data is above the limit, the next collection waits for this much more, or this share of it. */
const GROWTH = { bytes: 24 * MB, share: 1 / 16 };
const LOOK_MS = 10;

/**
 * V8 frees dead arrays only once some 64 MB have gathered, and the C library keeps what is freed. From now on both
 * are made to give it back whenever the process passes its budget. That suits a command, not a host of the library.
 */
export function collectGarbageBeyond({ bytes }: Budget): void {
  let collect: ((options?: { type: 'minor' }) => void) | undefined;
  let least = Number.POSITIVE_INFINITY;
  setInterval(() => {
    const resident = process.memoryUsage.rss();
    least = Math.min(least, resident);
    if (resident < Math.max(bytes + RUNTIME_BYTES, least + Math.max(GROWTH.bytes, GROWTH.share * least)))
      return;
    if (!collect) setFlagsFromString('--expose-gc');
    collect ??= runInNewContext('gc') as NonNullable<typeof collect>;
    collect();
    // Arrays are freed on another thread, which the next collection waits for.
    collect({ type: 'minor' });
    trimHeap();
    least = process.memoryUsage.rss();
  }, LOOK_MS).unref();
}
