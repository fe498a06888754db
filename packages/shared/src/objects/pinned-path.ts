/** Walks down from an allowed prefix without following a symbolic link. */
import { type BigIntStats, constants, existsSync } from 'node:fs';
import { lstat, open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { nameOf } from './location.js';
import { type Allowed, refusal } from './source-guard.js';

/** Linux's flag for a descriptor that only names an entry. It opens no device and waits for no FIFO. */
const O_PATH = 0o10000000;
/** Node has no `openat`, but a path through this folder starts at a descriptor just as well. */
const DESCRIPTORS = '/proc/self/fd';
const CAN_PIN = process.platform === 'linux' && existsSync(DESCRIPTORS);

/** On Linux `path` keeps leading to the entry that was checked, whatever is swapped in for it or above it. */
export interface Pinned {
  path: string;
  stats: BigIntStats;
}

async function pin<T>(path: string, follow: boolean, use: (entry: Pinned) => Promise<T>): Promise<T> {
  const handle = CAN_PIN ? await open(path, O_PATH | (follow ? 0 : constants.O_NOFOLLOW)) : undefined;
  try {
    const stats = await (handle?.stat({ bigint: true }) ?? (follow ? stat : lstat)(path, { bigint: true }));
    if (stats.isSymbolicLink()) throw refusal();
    return await use({ path: handle ? `${DESCRIPTORS}/${handle.fd}` : path, stats });
  } finally {
    await handle?.close();
  }
}

/** Lends the entry of this name in a folder to `use`. */
export function pinChild<T>(folder: Pinned, name: string, use: (entry: Pinned) => Promise<T>): Promise<T> {
  return pin(join(folder.path, name), false, use);
}

export const prefixOf = (source: Allowed) =>
  nameOf({ ...source, steps: source.steps.slice(0, source.trusted) });

/** Lends the source's entry to `use`. */
export function pinSource<T>(source: Allowed, use: (entry: Pinned) => Promise<T>): Promise<T> {
  const descend = (entry: Pinned, depth: number): Promise<T> =>
    depth === source.steps.length
      ? use(entry)
      : pinChild(entry, source.steps[depth], (child) => descend(child, depth + 1));
  return pin(prefixOf(source), true, (prefix) => descend(prefix, source.trusted));
}
