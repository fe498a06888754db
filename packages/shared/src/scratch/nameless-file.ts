/** Temporary files with no name: no other user can open them, and the system frees them however the process ends. */
import { constants, openSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { newId } from '../system/id.js';

/** Linux's O_TMPFILE, for a file that never has a name. Where that cannot be had, a file has one for an instant. */
const NEVER_NAMED = process.platform === 'linux' && 0o20000000 | constants.O_DIRECTORY | constants.O_RDWR;
const OWNER_ONLY = 0o600;
const BRIEF_NAME = /^pfk-scratch-[\w-]+\.tmp$/;

function attempt<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** Gives the descriptor. */
export function openNameless(folder: string): number {
  const unnamed = NEVER_NAMED ? attempt(() => openSync(folder, NEVER_NAMED, OWNER_ONLY)) : undefined;
  if (unnamed !== undefined) return unnamed;
  const path = join(folder, `pfk-scratch-${newId()}.tmp`);
  const descriptor = openSync(path, 'wx+', OWNER_ONLY);
  rmSync(path, { force: true });
  return descriptor;
}

/**
 * A kill between opening a file and removing its name leaves an empty one. A live run's file that is met at that
 * moment only loses its name a little sooner. What is another user's, or is gone already, is left alone.
 */
export function clearBriefNames(folder: string): void {
  for (const name of attempt(() => readdirSync(folder)) ?? []) {
    const path = join(folder, name);
    if (BRIEF_NAME.test(name)) attempt(() => statSync(path).size === 0 && rmSync(path));
  }
}
