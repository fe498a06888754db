/** Where an embedded run keeps what its memory cannot hold, in files with no name. */
import { accessSync, constants, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { clearBriefNames, openNameless } from '@pfkmeans/shared/scratch/nameless-file';
import type { ScratchPlace } from '@pfkmeans/shared/scratch/scratch-file';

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

export class ScratchFolder implements ScratchPlace {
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
    try {
      accessSync(this.path + sep, constants.W_OK);
    } catch (cause) {
      throw this.explain(cause as NodeJS.ErrnoException);
    }
  }

  get path(): string {
    this.#path ??= usualPath();
    return this.#path;
  }

  open(): number {
    const descriptor = openNameless(this.path);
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

  explain(cause: NodeJS.ErrnoException): PfkError {
    const { code = '', errno = 0 } = cause;
    const reason = getSystemErrorMap().get(errno)?.[1] ?? code;
    const [kind, state, remedy] = FULL.includes(code)
      ? (['storage_full', 'is full', 'Free some space there, or name'] as const)
      : (['unwritable_output', 'cannot be used', 'Name'] as const);
    const message = `The scratch folder ${this.path} ${state}: ${reason}. ${remedy} another with ${this.option}.`;
    return new PfkError(kind, message, { cause });
  }
}
