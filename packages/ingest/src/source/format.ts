/** The contract between the table reader and each input format. */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { OpenSource } from '@pfkmeans/shared/objects/sources';
import { encodePartition, withOriginal } from '@pfkmeans/shared/stores/partition-codec';
import type { Tally } from '@pfkmeans/shared/table/batch';
import type { AboutFile, Skipped } from '@pfkmeans/shared/table/files';
import type { Original } from '@pfkmeans/shared/table/original';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import type { ColumnBuilder } from '../cells/column-builder.js';
import type { Heeded } from './heeded.js';
import type { ReadControl } from './input.js';

export const HEAD_BYTES = 64 << 10;

/** Bytes that can be read in any order. `chunks` is set where each read is a request, so that few are best. */
export type Access = Pick<OpenSource, 'fill' | 'close'> & Partial<Pick<OpenSource, 'chunks'>>;

/** The bytes of one file or stream, after any compression around it is undone. */
export interface Source {
  /** For messages. */
  name: string;
  /** The first `HEAD_BYTES`, or all there is. */
  head: Uint8Array;
  /** All bytes from the first, `head` included, to be read once. A chunk is valid until the next. */
  chunks: AsyncIterable<Uint8Array>;
  /** Set when these very bytes are a regular file, which a format may read in any order instead. */
  file?: { path: string; size: number } | { remote: OpenSource; size: number };
  /** Set when `chunks` has been used up to open these bytes for reading in any order. */
  opened?: { access: Access; size: number };
  /** For a format with compression of its own to say what it comes to. Throws above the limit. */
  unpacksTo(bytes: number): void;
}

export interface Heading {
  /** Unique: see `uniqueNames`. */
  names: string[];
  /** Whether the names come from the input. */
  header: boolean;
  /** The names are the keys of objects, so one that has had no value yet may be absent. */
  keyed?: boolean;
  /** The rows are those of an array or are bare lists. */
  array?: boolean;
}

/** One encoded partition of at least one row, and what the table needs to know of it. */
export interface Part {
  rows: number;
  bytes: Uint8Array<ArrayBuffer>;
  tallies: Tally[];
  /** The rows that ended before the last column. */
  short?: { count: number; first: number };
  /** Under `keepOriginals`. `style.original` names its format. */
  original?: Original;
}

/** Within one source, a later piece may add names to the end of the list. */
export interface Piece extends Heading, Part {
  /** The line on which a row of this piece starts, from 1, for formats that have lines. */
  lineOf?(row: number): number;
  style?: TableStyle;
  /** Set by the table reader when the table has several files. */
  fileOf?(row: number): string;
}

/** Files that are written just as one that has been read, and so need no look of their own. */
export interface Twins {
  /** Whether a whole file opens as that one did. */
  fits(bytes: Buffer): boolean;
  /** Their rows as one piece, which is of no use if any is `odd`. Undefined if some cell needs a closer look. */
  read(files: { name: string; bytes: Buffer }[]): { piece: Piece; odd: number[] } | undefined;
}

export interface ReadContext extends ReadControl {
  options: ReadOptions;
  /** The columns of the files before this one. */
  earlier?: Heading;
  warn(message: string): void;
  /** Told of each file's format, and of options that only its contents turn out to have a use for. */
  heed?(more: Partial<Heeded>): void;
  /** Told of the files that an archive of several holds and that are not read. */
  skip?(files: Skipped): void;
  /** Set by an import. A format may then stop early in a regular file, and leave the rest to a `Splitter`. */
  handOver?(rest: Rest): void;
  /** Called after a file that may have twins. */
  offer?(twins: Twins): void;
  /** Called before a file whose columns depend on the files after it. */
  onReadTogether?(): void;
}

/** What is left of a file, as steps that can be read side by side. Plain data, to which each format adds its own. */
export interface Rest {
  format: 'csv' | 'npy' | 'parquet';
  /** The first step that is left, and the number of all. */
  next: number;
  steps: number;
  heading: Heading;
  /** The line on which the next step starts, for formats that have lines. */
  line?: number;
}

export interface Format {
  /** Whether a source that starts with these bytes is of this format. */
  matches(head: Uint8Array, options: ReadOptions): boolean;
  /**
   * The source's rows, in order. The pieces depend on its bytes and the options alone, never on
   * chunk sizes or threads. A source with no rows gives none, and returns the heading if it has one.
   */
  read(source: Source, context: ReadContext): AsyncGenerator<Piece, Heading | undefined>;
}

/** The rows of one file. To be read once, and before the next is asked for. */
export interface FileTable {
  name: string;
  /** Whether it is one of several in an archive, so that places in it need its name. */
  isPart: boolean;
  about?: AboutFile;
  /** The names of the files that follow it in a run, whose rows it has too. */
  more?: string[];
  read(earlier: Heading | undefined): AsyncGenerator<Piece, Heading | undefined>;
}

/** At 8 bytes a cell, 4 MB. */
export const PARTITION_CELLS = 1 << 19;
export const PARTITION_BYTES = 8 * PARTITION_CELLS;

/** How many rows a partition of this width should hold. */
export function rowsPerPartition(columns: number, bytes = PARTITION_BYTES): number {
  return Math.max(1, Math.floor(bytes / 8 / Math.max(1, columns)));
}

export function finishPart(builders: ColumnBuilder[], rows: number): Part {
  const finished = builders.map((builder) => builder.finish(rows));
  return {
    rows,
    bytes: encodePartition({ rows, columns: finished.map(({ column }) => column) }),
    tallies: finished.map(({ tally }) => tally),
  };
}

/** A part as it is stored. What leaves the process is worth making smaller, and only text can be. */
export async function encodedPart({ bytes, original }: Part, inProcess = false): Promise<Uint8Array> {
  return original
    ? withOriginal(bytes, original, !inProcess && original.format !== 'parquet', inProcess)
    : bytes;
}
