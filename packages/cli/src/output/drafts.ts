/** A file is written under a hidden name first. A process that is killed leaves that behind, for the next to remove. */
import { readdir, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';

/** A process number means something only on its own machine, and a folder may be shared. */
const MACHINE = crc32(hostname()).toString(36);
/** Release 0.2 named no machine. */
const DRAFT = /^\..+?\.(?:([0-9a-z]+)_)?(\d+)-\d+\.part$/s;
/** Another machine's draft that has not grown for this long is taken for dead. */
const STALE_MS = 86_400_000;

/** Counted, since calls of the library may write at the same time. */
let drafts = 0;

export const draftFor = (target: string): string =>
  join(dirname(target), `.${basename(target).slice(0, 40)}.${MACHINE}_${process.pid}-${drafts++}.part`);

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** It never fails, since a folder may be written without being listed, and another user's drafts are theirs. */
export async function removeDeadDrafts(folder: string): Promise<void> {
  const removals = (await readdir(folder).catch(() => [])).map(async (name) => {
    const [, machine, pid] = DRAFT.exec(name) ?? [];
    if (!pid) return;
    const path = join(folder, name);
    const isDead =
      machine === MACHINE ? hasEnded(Number(pid)) : Date.now() - (await stat(path)).mtimeMs > STALE_MS;
    if (isDead) await rm(path);
  });
  await Promise.allSettled(removals);
}
