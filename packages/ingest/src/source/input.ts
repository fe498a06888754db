import type { AboutFile, FolderNotes } from '@pfkmeans/shared/table/files';
import type { MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import type { KnownStyle } from '@pfkmeans/shared/table/table';

export type NumericArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

/** `name` is for messages. The stream's iterator is closed when reading ends, well or badly. */
export interface NamedStream {
  name: string;
  stream: AsyncIterable<Uint8Array>;
  about?: AboutFile;
}

/** What the sender of several files says ahead of them. */
export interface SentListing {
  count: number;
  notes?: FolderNotes;
}

/** Where a table comes from. */
export type TableInput =
  /** A folder stands for the part files under it. */
  | { kind: 'files'; paths: string[] }
  | ({ kind: 'stream'; maxUnpackedBytes?: number } & NamedStream)
  /** Each is read to its end before the next is asked for. */
  | { kind: 'streams'; files: AsyncIterable<NamedStream>; listing?: SentListing; maxUnpackedBytes?: number }
  | { kind: 'rows'; rows: number[][] | object[] }
  /** Row after row. */
  | { kind: 'matrix'; values: NumericArray; columns: number };

export interface ReadControl {
  /** Reading then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Called after each partition with the rows read so far. */
  onRows?: (rows: number) => void;
  /** The most threads to parse on; all cores unless given. It never changes the partitions. */
  threads?: number;
  /** The most input to hold beyond the partition in hand. It never changes the partitions. */
  readAheadBytes?: number;
  /**
   * About what a partition of delimited text, Parquet or a matrix is made from; 4 MB unless given. What a column's
   * first partition settles, such as its unit, is then judged on other rows.
   */
  partitionBytes?: number;
  /** They make binary matrices quicker to read, and never change a value. */
  matrixLoops?: MatrixLoops;
  /** The partitions stay in this process, so those of a wide matrix may be larger. */
  inProcess?: boolean;
  /** The most memory that several partitions of a matrix may share. It is freed only with the last of them. */
  slabBytes?: number;
  /** Partitions carry their rows as the source had them, in the formats that can be given back so. */
  keepOriginals?: boolean;
  /** The first batch is to name every column, even if objects must be read twice for that. */
  allColumns?: boolean;
  /** A first row that holds all of these is the header, even if they are numbers. */
  knownNames?: string[];
  /** What a model's table had, which holds wherever this one does not show otherwise. */
  knownStyle?: KnownStyle;
  /** The rows are to be labelled, not learnt from: none is left out as a total, and there need be none. */
  everyRow?: boolean;
}
