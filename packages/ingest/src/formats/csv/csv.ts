/**
 * Delimited text: bytes -> blocks of whole rows in UTF-8 -> partitions. Blocks are parsed
 * independently, here or on threads, and taken in order.
 */

import { usableCores } from '@pfkmeans/shared/system/cores';
import { COMMA, OverLimit, RowFault } from '@pfkmeans/shared/table/scanner';
import { fromWindows1252, looksLikeText, textOf } from '../../source/encoding.js';
import {
  type Format,
  HEAD_BYTES,
  type Heading,
  PARTITION_BYTES,
  type Piece,
  type ReadContext,
  type Source,
} from '../../source/format.js';
import { skipBytes, withStart } from '../../source/source.js';
import { jobFor, mendBlock, piecesOf, textToCut } from './block-steps.js';
import { afterLines, countLines, cutBlocks, gridOf } from './blocks.js';
import { type Dialect, findDialect } from './dialect.js';
import { readTop } from './edges.js';
import { type ParsedBlock, parseBlock, parserOf } from './parse-block.js';
import { ParsePool } from './parse-pool.js';
import { twinsOf } from './run.js';
import { type BlockNotes, BlockSequence, faultAt, overlongAt } from './sequence.js';
import type { CsvRest } from './splitter.js';

/** A thread takes about as long to start as this many blocks take to parse. */
const BLOCKS_WITHOUT_THREADS = 3;
/** One thread cuts the blocks and cannot feed more; each also holds some 30 MB. */
const MAX_THREADS = 6;
const BLOCKS_PER_THREAD = 2;
/** It holds a file that ends within its head, in any encoding, and spares that the memory of a whole block. */
const SMALL_BLOCK_BYTES = 4 * HEAD_BYTES;
/** Every column of a partition is an object to make and to collect, so where few `lines` fill the head, blocks are larger. */
const WIDE = { lines: 4, times: 4 };
/** Of UTF-8. */
const LONGEST_CHARACTER = 4;

export const csv: Format = { matches: looksLikeText, read: readCsv };

/** A rule, or fields that are padded. Most text has neither, and need not wait for the code that looks further. */
const MAY_BE_DRAWN = /[-=]{2}|\|:?-|[\u2500-\u257f]| {2}/;

async function drawingIn(
  head: Uint8Array,
  isCut: boolean,
  { lines, delimiter }: Dialect,
  { options }: ReadContext,
) {
  if (options.delimiter !== undefined) return undefined;
  const text = new TextDecoder().decode(head.subarray(afterLines(head, lines)));
  if (!MAY_BE_DRAWN.test(text)) return undefined;
  const { findDrawing } = await import('./drawing.js');
  return findDrawing(text.split(/\r*\n|\r/).slice(0, isCut ? -1 : undefined), delimiter);
}

/** The dialect, and the text below the lines that it skips. `origin` is where that starts, if it is the source's own bytes. */
async function openText(source: Source, context: ReadContext) {
  const { name } = source;
  const { text, unchecked, markBytes } = textOf(source, context);
  const { start, chunks } = await withStart(text, HEAD_BYTES + LONGEST_CHARACTER);
  const head = start.subarray(0, HEAD_BYTES + LONGEST_CHARACTER);
  const mended = fromWindows1252(head);
  const dialect = findDialect((mended?.bytes ?? head).subarray(0, HEAD_BYTES), context.options, name);
  const offset = afterLines(head, dialect.lines);
  const drawing = await drawingIn(mended?.bytes ?? head, head.length > HEAD_BYTES, dialect, context);
  if (drawing) {
    const { drawnAsCsv } = await import('./drawn-text.js');
    const utf8 = { ...source, head, chunks, file: undefined };
    return {
      dialect: { ...dialect, delimiter: COMMA, drawn: true as const },
      text: drawnAsCsv(utf8, dialect.lines, drawing, context),
    };
  }
  if (dialect.commasJoined) {
    context.warn(
      `${name} was read as one column of numbers with commas in them. If it has more, say --delimiter comma.`,
    );
  }
  return {
    dialect,
    text: textToCut(skipBytes(chunks, offset), dialect.delimiter),
    origin: unchecked ? markBytes + offset : undefined,
    /** The line of the first skipped byte that is not UTF-8. */
    foreign: mended && mended.first < offset ? 1 + countLines(head.subarray(0, mended.first)) : undefined,
  };
}

export async function* readCsv(
  source: Source,
  given: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const { name, file, head } = source;
  let hasWarned = false;
  const context: ReadContext = {
    ...given,
    warn(message) {
      hasWarned = true;
      given.warn(message);
    },
  };
  const { partitionBytes = PARTITION_BYTES, readAheadBytes = Infinity, handOver } = context;
  const { dialect, text, origin, foreign } = await openText(source, context);
  const isWide = context.inProcess && head.length === HEAD_BYTES && countLines(head) < WIDE.lines;
  const blockBytes = isWide ? WIDE.times * partitionBytes : partitionBytes;
  const fed = Math.floor(readAheadBytes / (BLOCKS_PER_THREAD * blockBytes));
  const threads = Math.min(context.threads ?? usableCores(), MAX_THREADS, fed);
  const pool = new ParsePool(threads);
  const pending: (BlockNotes & { parsed: Promise<ParsedBlock> })[] = [];
  const spare: ArrayBuffer[] = [];
  let sequence: BlockSequence | undefined;
  /** The line on which the first block with rows starts. */
  let line = 1 + dialect.lines;
  /** The table's last block has been met. */
  let last = false;
  /** Where its rows start in the source, if they are its own bytes. */
  let start = 0;

  /** Gives the pieces of the oldest blocks, until `keep` are pending. */
  async function* drain(keep: number): AsyncGenerator<Piece> {
    while (sequence && pending.length > keep) {
      const [next] = pending.splice(0, 1);
      const guessed = await next.parsed;
      const first = sequence.line;
      const pieces = piecesOf(sequence, sequence.take(guessed, next, parserOf(guessed.job)), first);
      spare.push(guessed.job.block.buffer);
      const twins =
        next.footer &&
        !hasWarned &&
        start > 0 &&
        twinsOf(sequence, Buffer.from(head.subarray(0, start)), context);
      if (twins) context.offer?.(twins);
      yield* pieces;
    }
  }

  try {
    for await (const cut of cutBlocks(
      text,
      dialect.delimiter,
      head.length < HEAD_BYTES && !dialect.drawn ? Math.min(blockBytes, SMALL_BLOCK_BYTES) : blockBytes,
      spare,
    )) {
      // A sender must be heard to its end.
      if (last) continue;
      const { block: raw, next, end } = cut;
      last = cut.last;
      if (raw === 'overlong') {
        yield* drain(0);
        throw overlongAt(name, sequence?.line ?? line);
      }
      let { block, foreignLine } = mendBlock(raw);
      if (!sequence) {
        const top = readTop(block, last, line, dialect, name, context);
        const firstForeign = foreign ?? (foreignLine === undefined ? undefined : line + foreignLine);
        line += top?.lines ?? countLines(block);
        if (!top) continue;
        sequence = BlockSequence.start(top, line, name, context);
        if (origin !== undefined && line === 2 && origin + top.length < head.length)
          start = origin + top.length;
        block = block.subarray(top.length, top.end);
        last ||= top.end !== undefined;
        foreignLine = firstForeign && firstForeign - line;
      }
      const { job, footer } = jobFor(sequence, block, last, context.keepOriginals);
      const threaded = threads > 1 && (file?.size ?? end) > BLOCKS_WITHOUT_THREADS * blockBytes;
      const parsed = threaded ? pool.parse(job) : Promise.resolve(parseBlock(job));
      // A failure is met when the block's turn comes, or never if reading has stopped by then.
      parsed.catch(() => {});
      pending.push({ parsed, foreignLine, footer });
      if (handOver && file && origin !== undefined && !last) {
        yield* drain(0);
        const steps = gridOf(blockBytes).stepsIn(file.size - origin);
        const rest: CsvRest = {
          format: 'csv',
          next,
          steps,
          origin,
          start: end,
          blockBytes,
          ...sequence.state,
        };
        handOver(rest);
        break;
      }
      yield* drain(threaded ? BLOCKS_PER_THREAD * threads - 1 : 0);
    }
    yield* drain(0);
    return sequence?.heading;
  } catch (error) {
    if (error instanceof OverLimit) throw faultAt(name, line + error.line, error.message, 'too_large');
    throw error instanceof RowFault ? faultAt(name, line + error.line, error.message) : error;
  } finally {
    await pool.close();
  }
}
