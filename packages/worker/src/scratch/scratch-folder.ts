/**
 * Where an embedded run keeps what its memory cannot hold. Its files lose their names as soon as they are open, so
 * no other user can open them, and the system frees them however the process ends.
 */
import { accessSync, constants, openSync, readdirSync, rmSync, statfsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { newId } from '@pfkmeans/shared/system/id';

const NAME = /^pfk-scratch-[\w-]+\.tmp$/;
/** Linux's numbers for tmpfs and ramfs, whose files take memory. */
const IN_MEMORY = [0x01021994, 0x858458f6];
/** It must outlast a restart, so it is on a disk where /tmp is not. */
const LASTING_TEMP = '/var/tmp';
const FULL = ['ENOSPC', 'EDQUOT', 'EFBIG'];

function isOnDisk(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return !IN_MEMORY.includes(statfsSync(path).type);
  } catch {
    return false;
  }
}

function usualPath(): string {
  return !process.env.TMPDIR && !isOnDisk(tmpdir()) && isOnDisk(LASTING_TEMP) ? LASTING_TEMP : tmpdir();
}

export class ScratchFolder {
  readonly warnings: string[] = [];
  #path: string | undefined;
  #used = false;

  /** A folder that is given is checked at once. `option` is how the user would give one. */
  constructor(
    given: string | undefined,
    private readonly option: string,
  ) {
    if (given === undefined) return;
    this.#path = resolve(given);
    this.guard(() => accessSync(this.path + sep, constants.W_OK));
  }

  get path(): string {
    this.#path ??= usualPath();
    return this.#path;
  }

  /** The descriptor of a new file with no name. */
  open(): number {
    const path = join(this.path, `pfk-scratch-${newId()}.tmp`);
    const descriptor = this.guard(() => openSync(path, 'wx+', 0o600));
    rmSync(path, { force: true });
    if (this.#used) return descriptor;
    this.#used = true;
    this.#clear();
    if (!isOnDisk(this.path)) {
      this.warnings.push(
        `The scratch folder ${this.path} is itself held in memory, so it saves none. Name one on a disk with ${this.option}.`,
      );
    }
    return descriptor;
  }

  /** Runs system calls on the folder or its files, and explains their failure. */
  guard<T>(calls: () => T): T {
    try {
      return calls();
    } catch (cause) {
      const { code = '', errno } = cause as NodeJS.ErrnoException;
      if (errno === undefined) throw cause;
      const reason = getSystemErrorMap().get(errno)?.[1] ?? code;
      const [kind, state, remedy] = FULL.includes(code)
        ? (['storage_full', 'is full', 'Free some space there, or name'] as const)
        : (['unwritable_output', 'cannot be used', 'Name'] as const);
      const message = `The scratch folder ${this.path} ${state}: ${reason}. ${remedy} another with ${this.option}.`;
      throw new PfkError(kind, message, { cause });
    }
  }

  /**
   * A kill between opening a file and removing its name leaves an empty one. A live run's file that is met at
   * that moment only loses its name a little sooner.
   */
  #clear(): void {
    for (const name of attempt(() => readdirSync(this.path)) ?? []) {
      const path = join(this.path, name);
      if (NAME.test(name)) attempt(() => statSync(path).size === 0 && rmSync(path));
    }
  }
}

/** What is another user's, or is gone already, is left alone. */
function attempt<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}
