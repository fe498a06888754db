/** Where an embedded run keeps what its memory cannot hold, in files with no name. */
import { accessSync, constants, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { clearBriefNames, openNamelessSync } from '@pfkmeans/shared/system/nameless-file';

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
    const descriptor = this.guard(() => openNamelessSync(this.path));
    if (this.#used) return descriptor;
    this.#used = true;
    clearBriefNames(this.path);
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
}
