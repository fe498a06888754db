/**
 * Delimited text: bytes -> UTF-8 -> blocks of whole rows -> partitions. Blocks are parsed
 * independently, here or on threads, and taken in order.
 */
import { usableCores } from '@pfkmeans/shared/system/cores';
import { looksLikeText, toUtf8 } from '../../source/encoding.js';
import type { Format, Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { MAX_ROW_BYTES } from '../../source/limits.js';
import { countLines, cutBlocks } from './blocks.js';
import { findDialect, tabsToSpaces } from './dialect.js';
import { cutFooter, readTop } from './edges.js';
import { parseBlock } from './parse-block.js';
import { ParsePool } from './parse-pool.js';
import { OverLimit, RowFault, SPACE } from './scanner.js';
import { BlockSequence, faultAt, type Pending } from './sequence.js';

const BLOCK_BYTES = 4 << 20;
/** A thread takes about as long to start as this many blocks take to parse. */
const BLOCKS_WITHOUT_THREADS = 3;
/** One thread cuts the blocks and cannot feed more; each also holds some 30 MB. */
const MAX_THREADS = 6;

export const csv: Format = { matches: looksLikeText, read: readCsv };

export async function* readCsv(
  saved: Source,
  context: ReadContext,
  blockBytes = BLOCK_BYTES,
): AsyncGenerator<Piece, Heading | undefined> {
  /** The position in the text of the first byte that was not UTF-8. */
  let foreign = Infinity;
  const { name, head, chunks, file } = await toUtf8(saved, context, (position) => {
    foreign = position;
  });
  const dialect = findDialect(head, context.options, name);
  if (dialect.commasJoined) {
    context.warn(
      `${name} was read as one column of numbers with commas in them. If it has more, say --delimiter comma.`,
    );
  }
  const threads = Math.min(context.threads ?? usableCores(), MAX_THREADS);
  const pool = new ParsePool(threads);
  const pending: Pending[] = [];
  const spare: ArrayBuffer[] = [];
  let sequence: BlockSequence | undefined;
  /** The line on which the first block with rows starts. */
  let line = 1 + dialect.lines;

  /** Gives the pieces of the oldest blocks, until `keep` are pending. */
  async function* drain(keep: number): AsyncGenerator<Piece> {
    for (const next of pending.splice(0, Math.max(0, pending.length - keep))) {
      const parsed = await next.parsed;
      const pieces = sequence?.take(parsed, next) ?? [];
      spare.push(parsed.job.block.buffer);
      yield* pieces;
    }
  }

  try {
    const text = dialect.delimiter === SPACE ? withoutTabs(chunks) : chunks;
    let position = dialect.offset;
    for await (const { block: whole, last } of cutBlocks(text, dialect, blockBytes, spare)) {
      if (whole === 'overlong') {
        yield* drain(0);
        const why = `a quote is never closed, or the row is over the limit of ${MAX_ROW_BYTES >> 20} MB`;
        throw faultAt(name, sequence?.line ?? line, why, 'too_large');
      }
      let block = whole;
      let foreignLine: number | undefined;
      if (foreign < position + whole.length) {
        foreignLine =
          foreign < dialect.offset
            ? 1 + countLines(head.subarray(0, foreign)) - line
            : countLines(whole.subarray(0, Math.max(0, foreign - position)));
      }
      position += whole.length;
      if (!sequence) {
        const top = readTop(whole, line, dialect, name, context);
        line += top?.lines ?? countLines(whole);
        if (!top) continue;
        sequence = new BlockSequence(top, line, name, context);
        block = whole.subarray(top.length);
        if (foreignLine !== undefined) foreignLine -= top.lines;
      }
      if (foreignLine !== undefined) foreign = Infinity;
      const footer = last ? cutFooter(block, sequence.top) : undefined;
      const job = sequence.jobFor(footer?.block ?? block);
      const threaded = threads > 1 && (file?.size ?? position) > BLOCKS_WITHOUT_THREADS * blockBytes;
      const parsed = threaded ? pool.parse(job) : Promise.resolve(parseBlock(job));
      // A failure is met when the block's turn comes, or never if reading has stopped by then.
      parsed.catch(() => {});
      pending.push({ parsed, foreignLine, footer });
      yield* drain(threaded ? 2 * threads - 1 : 0);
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

async function* withoutTabs(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield tabsToSpaces(chunk);
}
