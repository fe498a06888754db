import type { FileList } from './files.js';

export const MAX_COLUMNS = 250_000;

/** A cell's place in the input, for messages. */
export interface Place {
  /** The data row, from 0. */
  row: number;
  /** The line of the file, from 1, for formats that have lines. */
  line?: number;
  /** Set when the table has several files. */
  file?: string;
}

/** What reading the whole table has shown of one column. */
export interface ColumnInfo {
  /** Unique in the table. Without a header, `column1`, `column2` and so on. */
  name: string;
  type: 'number' | 'text' | 'empty';
  /**
   * What the values are like, whatever the column is called: mostly spelled as `dates`, a `counter` of the rows from
   * 0 or 1, or whole and `distinct`. The last is not looked for in a table without a header.
   */
  pattern?: 'dates' | 'counter' | 'distinct';
  /** In a master's record, in place of `pattern`: what the engine makes of that and of the name. */
  looksLike?: 'date' | 'identifier';
  /** Most of its numbers are text in a format that has types. They are given back as text. */
  declaredText?: true;
  /** Cells with no value. In a number column this includes the stray words. */
  missing: number;
  firstMissing?: Place;
  /** Of a number column: its least and greatest value. */
  min?: number;
  max?: number;
  /** Of a number column: the cells that hold a word instead. */
  strays?: { count: number; first: Place; value: string };
}

export interface DeclaredKind {
  name: 'category' | 'ordered';
  /** Lowest first. */
  levels?: string[];
}

export interface TableStyle {
  /** One character; a space stands for runs of spaces. Absent for a table of one column. */
  delimiter?: string;
  decimal?: '.' | ',';
  /** The encoding that was given. */
  encoding?: string;
  /** The columns whose numbers have a percent or currency sign, in the first rows that show any. */
  signs?: [name: string, sign: string][];
  /** The further spellings of a missing value that were given. */
  na?: string[];
  /** The columns whose numbers came with a unit, or with marks that change their value. */
  units?: [name: string, unit: string][];
  /** The columns that their format declares to be text, in which `true` and `2024-01-31` are nothing else. */
  strings?: string[];
  /** The columns of numbers stored as text in which a gap is a word, such as `?`. */
  gapWords?: string[];
  /** The columns that their file declares to be categories, or answers in an order. */
  kinds?: [name: string, kind: DeclaredKind][];
  /** The columns that were renamed because the header left them empty or repeated a name: ours, then its. */
  renamed?: [name: string, written: string][];
  /** The columns that are stored in no file: see `FolderKey`. */
  folderColumns?: string[];
  /** Some rows of Parquet have no original, because their footer is wrong about where they lie. */
  uncopied?: true;
  /** Set where every partition carries an `Original` of this format. */
  original?: {
    format: string;
    /** The source's own columns, where lists have made more of them in the table. */
    names?: string[];
    /** Of delimited text or JSON lists: the line that holds the names, where it is one. And whether lines end in CR LF. */
    header?: { line: string; fields: number };
    crlf?: true;
    /** Of JSON: its rows were in no array. */
    lines?: true;
  };
}

/** How a model's columns were written. In its `categories`, a cell such as `5K` is a name. */
export interface KnownStyle extends Pick<TableStyle, 'delimiter' | 'decimal' | 'encoding' | 'na' | 'units'> {
  categories?: string[];
  /** `most` is the size of the column's largest number. */
  signs?: { column: string; sign: string; most: number }[];
}

/** Whether numbers with no sign are too large to be fractions, in a column whose percentages came to `most`. */
export const mustBePercent = ({ min = 0, max = 0 }: { min?: number; max?: number }, most: number): boolean =>
  Math.max(-min, max) > Math.max(2 * most, Math.min(1, 10 * most));

/** The style of some rows and then others. The first file sets the marks, and later rows may add a unit or a column. */
export function joinStyles(first: TableStyle, next: TableStyle): TableStyle {
  const { original: _, ...style } = {
    ...next,
    ...first,
    ...(next.units && { units: next.units }),
    ...(next.gapWords && { gapWords: [...new Set([...(first.gapWords ?? []), ...next.gapWords])] }),
    ...(next.folderColumns && { folderColumns: next.folderColumns }),
  };
  if (!first.original || first.original.format !== next.original?.format) return style;
  return {
    ...style,
    original: { ...first.original, ...(next.original.names && { names: next.original.names }) },
  };
}

/** A table that has been read into partitions. Plain JSON. */
export interface TableInfo {
  rows: number;
  columns: ColumnInfo[];
  /** Whether the names come from the input. */
  header: boolean;
  /** Set for .npy, typed arrays and lists of numbers: a fit keeps every column of these. */
  array?: true;
  /**
   * How the input was written, for writing it back. The two marks are set for delimited text. It is absent from
   * data sets of release 0.1, whose partitions do not keep the spelling of cells either.
   */
  style?: TableStyle;
  /** The row count of each partition, in order; none is 0. */
  partitionRows: number[];
  /** Absent for a single file. */
  files?: FileList;
  warnings: string[];
}

export interface Dataset extends TableInfo {
  id: string;
}
