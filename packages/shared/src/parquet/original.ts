/** Rows of Parquet as their file had them. This is stored, so a field may be added and none changed. */
import type { Original } from '../table/original.js';

/** A column at the top of a file's schema. */
export interface SourceColumn {
  name: string;
  /** The table's columns that were made of it. */
  cells: string[];
  nullable: boolean;
  /** How many elements of the schema describe it. */
  elements: number;
  /** Its Arrow type, where that is more than Parquet states, and where chunks of another would be misread. */
  arrow?: string;
  /** The width of the codes, if Arrow has it as a dictionary. */
  codeBits?: number;
  leaves: SourceLeaf[];
}

export interface SourceLeaf {
  /** Without the levels that only spell a list, since writers differ in those. */
  name: string;
  path: string[];
  /** From the top, those on its path that may be absent. They give its pages' levels their meaning. */
  levels: ('OPTIONAL' | 'REPEATED')[];
  /** The same for leaves whose values are stored alike. Absent for the type that holds only nulls. */
  type?: string;
}

/** A run of a partition's rows that lie in one row group. */
export interface GroupShare {
  rows: number;
  /** With the group's first rows: the bytes of its description. */
  description?: number;
  /** The next bytes of the group's column chunks, which follow each other in the schema's order. */
  bytes: number;
}

export interface AboutChunks {
  /** In a file's first partition. `footer` counts the bytes of its footer without the row groups. */
  file?: { rows: number; columns: SourceColumn[]; footer: number };
  shares: GroupShare[];
}

/** The bytes are any footer, and then for each share any description and its part of the chunks. */
export interface Chunks extends Original<AboutChunks> {
  format: 'parquet';
}

export const isChunks = (original: Original | undefined): original is Chunks =>
  original?.format === 'parquet';
