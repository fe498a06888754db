/** What the master of an import asks of a worker, and the answer. Both are plain data, as `packValue` takes it. */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { SourceFile } from '@pfkmeans/shared/objects/sources';
import type { Wanted } from '../columns/digest.js';
import type { Ended } from '../columns/joined-files.js';
import type { Rest } from '../source/format.js';
import type { PackedDigest } from './digests.js';
import type { Shape } from './shape.js';

export type Work =
  /** Read the files to their ends. With `together`, they are all that are left of the table. */
  | { kind: 'files'; together: boolean }
  /** Read the one file, or only its start if the rest can be read in stretches. */
  | { kind: 'start' }
  | { kind: 'stretch'; format: Rest['format']; task: unknown }
  /** Store nothing, and guess from the first rows what shape the files will leave. */
  | { kind: 'probe' };

export interface Unit {
  work: Work;
  files: SourceFile[];
  options: ReadOptions;
  partitionBytes?: number;
  /** Whether places name their file. */
  named: boolean;
  /** The shape to assume before the first row. */
  shape: Shape;
  wanted: Wanted;
}

export interface UnitResult {
  /** Warnings, and a stretch's proofs, in the order in which they arose. */
  events: (string | { proof: unknown })[];
  /** Of the partitions, in order, and their size. */
  slots: number[];
  bytes: number;
  digest?: PackedDigest;
  /** After the last row, if it is not the one that was assumed. */
  shape?: Shape;
  ended: Ended;
  /** Set if only the start of the file was read. */
  rest?: Rest;
  /** What is wrong with the input, if the unit's guesses were right. */
  fault?: { code: string; message: string };
  /** Nothing was read, since these files must be read together with all after them. */
  needsLaterFiles?: true;
}
