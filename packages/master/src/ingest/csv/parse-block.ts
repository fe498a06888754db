import { isText } from '../column-builder.js';
import type { Block } from './blocks.js';
import type { Dialect } from './dialect.js';
import { RowFault, Scanner } from './scanner.js';
import { type TextPart, Tokenizer } from './tokenizer.js';

/** All that parsing a block depends on. */
export interface BlockJob {
  block: Block;
  dialect: Dialect;
  /** For each column, 1 if its numbers keep their spelling. */
  asText: Uint8Array;
  keepCells: boolean;
}

export interface ParsedBlock {
  /** The job as it was done: its `asText` may name more columns than were asked for. */
  job: BlockJob;
  parts: TextPart[];
  /** The line ends in the block. */
  lines: number;
  /** Data and no exception, as it crosses threads. `line` counts from 0 at the start of the block. */
  fault?: { line: number; message: string };
}

export function parseBlock(job: BlockJob): ParsedBlock {
  const scanner = new Scanner(job.block, job.dialect.delimiter);
  const parts: TextPart[] = [];
  try {
    while (scanner.nextRow()) parts.push(new Tokenizer(scanner, job.asText).read());
  } catch (error) {
    if (!(error instanceof RowFault)) throw error;
    return { job, parts: [], lines: 0, fault: { line: error.line, message: error.message } };
  }
  const parsed = { job, parts, lines: scanner.line };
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
  const scanner = new Scanner(job.block, job.dialect.delimiter);
  for (const part of parts) {
    part.cells = Array.from({ length: part.rows }, () => {
      scanner.nextRow();
      const cells = scanner.readRow();
      while (cells.length < job.asText.length) cells.push('');
      return cells;
    });
  }
}
