/** What is done with each block before and after it is parsed, by the reader of a file and that of a stretch. */
import { packRecords, type Records } from '@pfkmeans/shared/table/original';
import { SPACE } from '@pfkmeans/shared/table/scanner';
import { SUMMED_COLUMNS } from '../../rows/totals.js';
import { fromWindows1252 } from '../../source/encoding.js';
import type { Piece } from '../../source/format.js';
import { type Block, countLines } from './blocks.js';
import { tabsToSpaces } from './dialect.js';
import { cutFooter } from './edges.js';
import type { ParsedBlock } from './parse-block.js';
import type { BlockNotes, BlockSequence } from './sequence.js';
import type { BlockJob } from './tokenizer.js';

export async function* textToCut(
  chunks: AsyncIterable<Uint8Array>,
  delimiter: number,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield delimiter === SPACE ? tabsToSpaces(chunk) : chunk;
}

/** Blocks are cut first and mended then, so that their places in the file are known. */
export function mendBlock(block: Block): { block: Block; foreignLine?: number } {
  const mended = fromWindows1252(block);
  return mended
    ? { block: mended.bytes, foreignLine: countLines(block.subarray(0, mended.first)) }
    : { block };
}

/** The job for a block, by what is known so far. The last block goes without its footer. */
export function jobFor(
  sequence: BlockSequence,
  whole: Block,
  last: boolean,
  keepRecords = false,
): { job: BlockJob; footer: BlockNotes['footer'] } {
  const { layout, numeric } = sequence.columns;
  const cut = last ? cutFooter(whole, sequence.columns, sequence.heading, sequence.context) : undefined;
  const block = cut?.block ?? whole;
  const { marks, asText } = sequence.reading(block.length);
  return {
    job: { block, layout, marks, asText, summed: numeric.slice(0, SUMMED_COLUMNS), keepRecords },
    footer: cut && { skipped: cut.skipped, last: cut.last, next: cut.next },
  };
}

/** The pieces of the block that the sequence has just taken, which started on line `first`. */
export function piecesOf(sequence: BlockSequence, { job, parts }: ParsedBlock, first: number): Piece[] {
  const { heading, columns } = sequence;
  const { layout, source } = columns;
  return parts.map(({ lines, sums, bounds, ragged, ...part }) => {
    const piece = {
      ...heading,
      ...part,
      style: sequence.style(),
      lineOf: (row: number) => first + lines[row],
    };
    if (!bounds) return piece;
    const about = { delimiter: layout.delimiter, names: heading.names, ragged };
    const original: Records = { format: 'csv', about, bytes: packRecords(job.block, bounds) };
    return { ...piece, original, style: { ...piece.style, original: { format: 'csv', ...source } } };
  });
}
