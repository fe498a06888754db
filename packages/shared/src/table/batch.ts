/** What a reader hands on while it reads, a partition at a time. */
import type { Original } from './original.js';
import type { Partition } from './partition.js';
import type { Place, TableStyle } from './table.js';

/** A stray word is quoted in messages, and a cell may be megabytes long. */
export const STRAY_LENGTH = 80;
export const quoteCell = (text: string): string => JSON.stringify(text.slice(0, STRAY_LENGTH));

/** What one partition holds of one column. Rows count from the partition's first; -1 is none. */
export interface Tally {
  numbers: number;
  /** Of the numbers, those that their format declares to be text, such as "12" in JSON. */
  strings?: number;
  /** The percent or currency sign of the first number that has one, if most are written in a way of their own. */
  sign?: string;
  /** Cells with text and no number. */
  words: number;
  min: number;
  max: number;
  firstEmpty: number;
  firstWord: number;
  /** The text at `firstWord`. */
  word: string;
}

/** One partition of a table that is being read. */
export interface Batch {
  /** The index in the table of its first row. */
  start: number;
  /** The columns known so far; rows of objects can add more later. */
  names: string[];
  header: boolean;
  tallies: Tally[];
  /** Where one of its rows, counted from its first, is in the input. */
  placeOf(row: number): Place;
  readonly partition: Partition;
  original?: Original;
  style?: TableStyle;
  /** The partition with any original, as it is stored. */
  encoded(): Promise<Uint8Array>;
}
