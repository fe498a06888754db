/** The memory of an embedded run, and how its parts share it. */
import type { ReadControl } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { parseOptions } from '@pfkmeans/shared/api/options';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { MB, usableMemory } from '@pfkmeans/shared/system/memory';
import * as z from 'zod';
import { type Path, pathOf } from '../input/table-input.js';

export interface MemoryOptions {
  /** The memory for the table and the work on it, in MiB. By default three fifths of the machine's or container's. */
  memoryMb?: number;
  /** Where to keep what that memory cannot hold. By default the system's folder for temporary files. */
  scratchDir?: Path;
}

export interface Budget {
  bytes: number;
  scratchDir?: string;
  /** How the user would name a scratch folder. */
  scratchOption: string;
}

export interface Budgeted {
  budget: Budget;
  /** The process ends after this run, so its memory may be arranged for that. */
  ownProcess?: boolean;
}

const SHARES = {
  /** Of all memory, by default. The rest is for the runtime, other programs and the system's cache of files. */
  usual: 0.6,
  /** Of the budget: kept from the rows for samples and passing arrays, up to `MOST_SPARED`. */
  spared: 0.4,
  /** Of the budget: one block of memory that a matrix is read into. */
  slab: 1 / 32,
};
const MOST_SPARED = 256 * MB;
/** What a thread that parses text holds, with its blocks and its runtime. */
const READER_BYTES = 96 * MB;
export const MOST_MB = 2 ** 24;

const memoryOptionsSchema = z.object({
  memoryMb: z.int().min(1).max(MOST_MB).optional(),
  scratchDir: z
    .union(
      [z.string().min(1, 'expected the name of a folder'), z.instanceof(URL)],
      'expected a path or a file URL',
    )
    .optional(),
});

const asInLibrary = (name: string): string => name;

export function budgetOf(options: MemoryOptions = {}, spell = asInLibrary): Budget {
  const { memoryMb, scratchDir } = parseOptions(memoryOptionsSchema, options, spell);
  return {
    bytes: memoryMb === undefined ? SHARES.usual * usableMemory() : memoryMb * MB,
    scratchDir: scratchDir && pathOf(scratchDir),
    scratchOption: spell('scratchDir'),
  };
}

/** The other options of a run on a master, which has a budget of its own. */
export function withoutBudget<Options extends object>(
  { memoryMb, scratchDir, ...rest }: Options & MemoryOptions,
  spell = asInLibrary,
): object {
  if (memoryMb === undefined && scratchDir === undefined) return rest;
  throw new PfkError(
    'invalid_option',
    `${spell(memoryMb === undefined ? 'scratchDir' : 'memoryMb')} is for a run in this process, not on a master. ` +
      'Leave it out. A cluster\'s memory is set by --memory-mb of "pfk master" and "pfk worker", and by the worker\'s --cache-mb.',
  );
}

/** What partitions and the rows' working state may take. */
export const rowBytes = ({ bytes }: Budget): number => bytes - Math.min(MOST_SPARED, SHARES.spared * bytes);

export function readingLimits(
  { bytes }: Budget,
  threads = usableCores(),
): Pick<ReadControl, 'threads' | 'slabBytes'> {
  return {
    threads: Math.max(1, Math.min(threads, Math.floor(bytes / READER_BYTES))),
    slabBytes: SHARES.slab * bytes,
  };
}
