import type { IgnoredColumn } from './result.js';

export interface ValueCount<Value = number | string> {
  value: Value;
  count: number;
}

/** Bin i counts the values from `start + i * width` up to the next bin. The last includes the maximum. */
export interface Histogram {
  start: number;
  width: number;
  counts: number[];
}

export interface ColumnProfile {
  name: string;
  type: 'number' | 'text' | 'date' | 'empty';
  /** Cells with no value. In a number column this includes the stray words. */
  missing: number;
  /** These five are for number columns. The deviation is that of the population. */
  min?: number;
  max?: number;
  mean?: number;
  deviation?: number;
  histogram?: Histogram;
  distinct: number;
  /** When false, `distinct` is an estimate and `frequent` may lack a value. Its counts are exact still. */
  distinctExact: boolean;
  /** The most frequent values, commonest first. */
  frequent: ValueCount[];
  /** Whether a fit with default options, and the same label, would cluster on this column. */
  used: boolean;
  /** Why it would not. */
  reason?: IgnoredColumn['reason'];
}

export interface LabelProfile {
  column: string;
  /** Largest first. */
  classes: ValueCount<string>[];
  unlabelledRows: number;
}

/** What is in each column of a table, as `pfk profile --json`, REST and the library give it. Plain JSON. */
export interface Profile {
  rows: number;
  /** Rows that a fit with default options would skip for lacking a value. */
  skippedRows: number;
  /**
   * Only in the report of a large table: the rows from which each number column's mean, deviation and counts of
   * values are estimated. Its range and missing cells are exact.
   */
  sampleRows?: number;
  columns: ColumnProfile[];
  label?: LabelProfile;
  warnings: string[];
}

/** The start of a table, as text. Of a very wide one, only the first columns. */
export interface FirstRows {
  columns: string[];
  rows: string[][];
}
