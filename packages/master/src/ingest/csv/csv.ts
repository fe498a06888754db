/**
 * Delimited text: head -> dialect, bytes -> blocks of whole rows -> partitions. Blocks are parsed
 * independently, here or on threads, and taken in order.
 */
import { availableParallelism } from 'node:os';
import { PfkError } from '@pfkmeans/shared/errors';
import { isText } from '../column-builder.js';
import type { Format, Heading, Piece, ReadContext, Source } from '../format.js';
import { isHeader } from '../header.js';
import { MAX_ROW_BYTES } from '../limits.js';
import { defaultNames, uniqueNames } from '../names.js';
import { type Block, cutBlocks } from './blocks.js';
import { type Dialect, findDialect } from './dialect.js';
import { type ParsedBlock, parseBlock, respell } from './parse-block.js';
import { ParsePool } from './parse-pool.js';
import { RowFault, Scanner, sampleRows } from './scanner.js';

const BLOCK_BYTES = 4 << 20;
/** A thread takes about as long to start as this many blocks take to parse. */
const BLOCKS_WITHOUT_THREADS = 3;
/** One thread cuts the blocks and cannot feed more; each also holds some 30 MB. */
const MAX_THREADS = 6;

export const csv: Format = { matches: (head) => !head.includes(0), read: readCsv };

export async function* readCsv(
  source: Source,
  context: ReadContext,
  blockBytes = BLOCK_BYTES,
): AsyncGenerator<Piece, Heading | undefined> {
  const dialect = findDialect(source.head, context.options);
  const threads = Math.min(context.threads ?? availableParallelism(), MAX_THREADS);
  const pool = new ParsePool(threads);
  const pending: Promise<ParsedBlock>[] = [];
  const spare: ArrayBuffer[] = [];
  let heading: Heading | undefined;
  let totals: { numbers: number; words: number }[] = [];
  /** The line on which the oldest pending block starts. */
  let line = 1;
  const faultAt = (offset: number, message: string) =>
    new PfkError('malformed_input', `${source.name}, line ${line + offset}: ${message}.`);

  /** Gives the pieces of the oldest blocks, until `keep` are pending. */
  async function* drain(keep: number): AsyncGenerator<Piece> {
    for (const next of pending.splice(0, Math.max(0, pending.length - keep))) {
      const parsed = await next;
      if (parsed.fault) throw faultAt(parsed.fault.line, parsed.fault.message);
      for (const { tallies } of parsed.parts) {
        totals = tallies.map(({ numbers, words }, column) => ({
          numbers: numbers + (totals[column]?.numbers ?? 0),
          words: words + (totals[column]?.words ?? 0),
        }));
      }
      const { parts } = respell(parsed, (column) => column in totals && isText(totals[column]));
      spare.push(parsed.job.block.buffer);
      const first = line;
      for (const { lines, ...part } of parts) {
        yield { ...(heading as Heading), ...part, lineOf: (row) => first + lines[row] };
      }
      line += parsed.lines;
    }
  }

  try {
    let bytesSeen = 0;
    for await (let block of cutBlocks(source.chunks, dialect, blockBytes, spare)) {
      if (block === 'overlong') {
        yield* drain(0);
        throw faultAt(
          0,
          `a quote is never closed, or the row is over the limit of ${MAX_ROW_BYTES >> 20} MB`,
        );
      }
      bytesSeen += block.length;
      if (!heading) {
        const top = readTop(block, dialect, source.name, context);
        heading = top.heading;
        line += top.lines;
        block = block.subarray(top.length);
        if (!heading) continue;
      }
      const asText = new Uint8Array(heading.names.length);
      const job = { block, dialect, asText, keepCells: context.keepCells ?? false };
      const threaded = threads > 1 && (source.file?.size ?? bytesSeen) > BLOCKS_WITHOUT_THREADS * blockBytes;
      const parsed = threaded ? pool.parse(job) : Promise.resolve(parseBlock(job));
      // A failure is met when the block's turn comes, or never if reading has stopped by then.
      parsed.catch(() => {});
      pending.push(parsed);
      yield* drain(threaded ? 2 * threads - 1 : 0);
    }
    yield* drain(0);
    return heading;
  } catch (error) {
    throw error instanceof RowFault ? faultAt(error.line, error.message) : error;
  } finally {
    await pool.close();
  }
}

/** Finds the columns, unless the block is blank, and how many bytes and lines precede the data. */
function readTop(block: Block, dialect: Dialect, name: string, context: ReadContext) {
  const scanner = new Scanner(block, dialect.delimiter);
  if (!scanner.nextRow()) return { length: block.length, lines: scanner.line };
  const first = scanner.readRow();
  const { position, line } = scanner;
  return isHeader(first, sampleRows(scanner), name, context)
    ? { heading: { names: uniqueNames(first), header: true }, length: position, lines: line }
    : { heading: { names: defaultNames(first.length), header: false }, length: 0, lines: 0 };
}
