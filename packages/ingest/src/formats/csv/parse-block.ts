import { isText } from '../../cells/column-builder.js';
import { type Evidence, newEvidence } from './evidence.js';
import { nextDataRow, type Remarks } from './layout.js';
import { RowFault, Scanner } from './scanner.js';
import type { BlockJob } from './tokenizer.js';
import { type TextPart, Tokenizer } from './tokenizer.js';

export interface ParsedBlock {
  /** The job as it was done: its `asText` may name more columns than were asked for. */
  job: BlockJob;
  parts: TextPart[];
  evidence: Evidence;
  remarks: Remarks;
  /** The line ends in the block. */
  lines: number;
  /** Data and no exception, as it crosses threads. `line` counts from 0 at the start of the block. */
  fault?: { line: number; message: string; tooWide: boolean };
}

export function parseBlock(job: BlockJob): ParsedBlock {
  const scanner = new Scanner(job.block, job.layout.delimiter);
  const parts: TextPart[] = [];
  const seen = { evidence: newEvidence(job.marks.length), remarks: {} };
  try {
    while (nextDataRow(scanner, job.layout, seen.remarks))
      parts.push(new Tokenizer(scanner, job, seen).read());
  } catch (error) {
    if (!(error instanceof RowFault)) throw error;
    const { line, message, tooWide } = error;
    return { job, parts: [], ...seen, lines: 0, fault: { line, message, tooWide } };
  }
  const parsed = { job, parts, ...seen, lines: scanner.line };
  const again = respell(parsed, (column) => parts.some(({ tallies }) => isText(tallies[column])));
  if (again === parsed && job.keepCells) addCells(parsed);
  return again;
}

/** Parses the block again if it has numbers, without their spelling, in a column found to be text. */
export function respell(parsed: ParsedBlock, isTextColumn: (column: number) => boolean): ParsedBlock {
  const { job, parts } = parsed;
  const hasNumbers = (column: number) => parts.some(({ tallies }) => tallies[column].numbers > 0);
  const asText = job.asText.map((flag, column) => flag || Number(isTextColumn(column) && hasNumbers(column)));
  return asText.every((flag, column) => flag === job.asText[column])
    ? parsed
    : parseBlock({ ...job, asText });
}

function addCells({ job, parts }: ParsedBlock): void {
  const scanner = new Scanner(job.block, job.layout.delimiter);
  for (const part of parts) {
    part.cells = Array.from({ length: part.rows }, () => {
      nextDataRow(scanner, job.layout, {});
      scanner.skipIndent();
      const cells = scanner.readRow().slice(0, job.asText.length);
      while (cells.length < job.asText.length) cells.push('');
      return cells;
    });
  }
}
