/** What a parsed block tells the blocks after it. Plain data without the rows, so an import's master can follow it. */
import type { ColumnSum } from '../../rows/footer.js';
import type { Remarks } from './layout.js';

/** How a block is to be parsed. */
export interface Reading {
  /** Its bytes, with or without rows at its end that may be a footer. */
  length: number;
  /** As in `BlockJob`. */
  marks: Uint8Array;
  asText: Uint8Array;
}

export interface Summed extends Omit<ColumnSum, 'count'> {
  column: number;
}

type Counts = Int32Array | Uint8Array;
export type SignCount = [column: number, sign: string, count: number];

/** The reading is as it was done: its `asText` may name more columns than were asked for. */
export interface BlockReport extends Reading {
  /** Cells by column. */
  numbers: Counts;
  words: Counts;
  /** As `counts` in `Evidence`. */
  votes: Counts;
  signs: SignCount[];
  /** For each partition and summed column. */
  sums: Summed[];
  remarks: Remarks;
  /** The line ends in the block. Lines count from 0 at its start. */
  lines: number;
  /** Where its last row starts, if it has one. */
  lastLine?: number;
  /** Data and no exception, as it crosses threads. */
  fault?: { line: number; message: string; tooWide: boolean };
}

/** A block of a wide table has few rows, so its counts can travel as bytes. */
export function narrowed(report: BlockReport): BlockReport {
  const narrow = (counts: Counts) =>
    counts.every((count) => count <= 0xff) ? new Uint8Array(counts) : counts;
  return {
    ...report,
    numbers: narrow(report.numbers),
    words: narrow(report.words),
    votes: narrow(report.votes),
  };
}

/** What may be asked of the block in hand. */
export interface BlockParser<Parsed extends { report: BlockReport }> {
  parse(reading: Reading): Parsed;
  /** The first cell of a column that cast this vote. */
  cell(parsed: Parsed, column: number, vote: number): { line: number; text: string };
}

/** Another reading, if the block has numbers without their spelling in a column found to be text. */
export function respelling(
  report: BlockReport,
  isTextColumn: (column: number) => boolean,
): Reading | undefined {
  const { length, marks, numbers } = report;
  const asText = report.asText.map(
    (flag, column) => flag || Number(numbers[column] > 0 && isTextColumn(column)),
  );
  return isSame(asText, report.asText) ? undefined : { length, marks, asText };
}

export const isSame = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;

export const isSameReading = (a: Reading, b: Reading) =>
  a.length === b.length && isSame(a.marks, b.marks) && isSame(a.asText, b.asText);
