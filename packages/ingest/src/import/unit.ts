/**
 * What the master of an import asks of a worker, and the answer. Both are plain data, as `packValue` takes it, and
 * hold a shape: what the rows so far have settled about the table's columns.
 */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { SourceFile } from '@pfkmeans/shared/objects/sources';
import type { Skipped } from '@pfkmeans/shared/table/files';
import type { Wanted } from '../columns/digest.js';
import type { Ended, Joined } from '../columns/joined-files.js';
import type { Judged } from '../columns/rewrites.js';
import type { Rest } from '../source/format.js';
import type { Heeded } from '../source/heeded.js';
import type { PackedDigest } from './digests.js';

export interface Shape extends Judged {
  /** Absent until the first file with a heading has ended. */
  joined?: Joined;
}

/** Compares all that changes how rows are read. The rest only says which columns were judged to need nothing. */
export function hasSameEffect(a: Shape, b: Shape): boolean {
  const effectOf = ({ joined, lists, measured, told }: Shape) =>
    JSON.stringify([
      joined && { ...joined, heading: { ...joined.heading, names: [] } },
      lists,
      measured,
      told,
    ]);
  // There may be very many names, and most shapes share one list of them.
  const [names = [], others = []] = [a.joined?.heading.names, b.joined?.heading.names];
  const sameNames =
    names === others || (names.length === others.length && names.every((name, at) => name === others[at]));
  return sameNames && effectOf(a) === effectOf(b);
}

/** `earlier` is a shape that `truth` has grown from, or a guess at one. */
export function isSameShape(earlier: Shape, truth: Shape): boolean {
  return (
    earlier.judged === truth.judged &&
    earlier.plain.length === truth.plain.length &&
    hasSameEffect(earlier, truth)
  );
}

/**
 * Whether a unit that went from `assumed` to `after` did what it would have done from `truth`. It may have judged a
 * column that had been judged meanwhile, if neither found anything to change or to warn of.
 */
export function holds(assumed: Shape, after: Shape, truth: Shape, warned: boolean): boolean {
  if (!hasSameEffect(assumed, truth)) return false;
  if (!warned && hasSameEffect(assumed, after)) return true;
  const since = new Set(truth.plain);
  for (const column of assumed.plain) since.delete(column);
  const judged = [...after.plain, ...after.measured.map(([column]) => column)];
  return assumed.judged === truth.judged && !judged.some((column) => since.has(column));
}

/** The shape after a unit that holds. */
export function grown(truth: Shape, after: Shape): Shape {
  const plain = [...new Set([...truth.plain, ...after.plain])];
  return { ...after, judged: Math.max(truth.judged, after.judged), plain };
}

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
  /** Of the files in archives. */
  skipped?: Skipped;
  /** Absent from what an earlier release has read, of which no option can be called unheeded. */
  heeded?: Heeded;
  /** Set if only the start of the file was read. */
  rest?: Rest;
  /** What is wrong with the input, if the unit's guesses were right. */
  fault?: { code: string; message: string };
  /** Nothing was read, since these files must be read together with all after them. */
  needsLaterFiles?: true;
}
