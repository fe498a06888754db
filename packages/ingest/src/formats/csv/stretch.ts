/** The worker's half of reading delimited text in stretches: see splitter.ts. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { CR, LF, QUOTE, RowFault, Scanner, SPACE } from '@pfkmeans/shared/table/scanner';
import type { Piece } from '../../source/format.js';
import { MAX_ROW_BYTES } from '../../source/limits.js';
import { Seekable } from '../../source/seekable.js';
import type { ReadStretch } from '../../source/splitter.js';
import { jobFor, mendBlock, piecesOf, textToCut } from './block-steps.js';
import { cutBlocks, gridOf, lastRowEnd } from './blocks.js';
import { tabsToSpaces } from './dialect.js';
import type { Columns } from './edges.js';
import { type ParsedBlock, parserOf } from './parse-block.js';
import { type BlockParser, isSameReading, narrowed } from './report.js';
import { BlockSequence } from './sequence.js';
import type { BlockProof, CsvProof, CsvRest, CsvTask, Parse } from './splitter.js';
import type { BlockJob } from './tokenizer.js';

export const readCsvStretch: ReadStretch<CsvTask, CsvProof> = async function* (
  { rest, from, to },
  file,
  context,
  prove,
) {
  const { origin, blockBytes, columns } = rest;
  const { delimiter } = columns.layout;
  const { stride, reserve } = gridOf(blockBytes);
  const bytes = await Seekable.open(file, context.signal);
  try {
    const start = from === rest.next ? rest.start : await guessStart(bytes, rest, from * stride);
    prove({ start });
    // The master gives the file's warnings and faults, as only it knows the lines and the blocks before.
    const sequence = new BlockSequence({ ...rest, line: 0 }, file.name, { ...context, warn() {} });
    const chunks = bytes.chunks(
      origin + start,
      to === rest.steps ? bytes.size : origin + to * stride + reserve,
    );
    const spare: ArrayBuffer[] = [];
    const cuts = cutBlocks(textToCut(chunks, delimiter), delimiter, blockBytes, spare, { from, to, start });
    for await (const { block: raw, last, end } of cuts) {
      if (raw === 'overlong') return void prove({ block: raw });
      const { block, foreignLine } = mendBlock(raw);
      const { job, footer } = jobFor(sequence, block, last, context.keepOriginals);
      const proof: BlockProof = { end, foreignLine, footer, parses: [] };
      const pieces = takeAndNote(sequence, job, proof);
      prove({ block: proof });
      if (!pieces) return;
      spare.push(raw.buffer);
      yield* pieces;
    }
  } finally {
    await bytes.close();
  }
};

/** Undefined if the sequence meets a fault. */
function takeAndNote(sequence: BlockSequence, job: BlockJob, proof: BlockProof): Piece[] | undefined {
  const parser = parserOf(job);
  const noted = new Map<ParsedBlock, Parse>();
  const noting: BlockParser<ParsedBlock> = {
    parse(asked) {
      for (const [parsed, known] of noted) if (isSameReading(known.asked, asked)) return parsed;
      const parsed = parser.parse(asked);
      const parse = { asked, report: narrowed(parsed.report), cells: [] };
      noted.set(parsed, parse);
      proof.parses.push(parse);
      return parsed;
    },
    cell(parsed, column, vote) {
      const cell = parser.cell(parsed, column, vote);
      noted.get(parsed)?.cells.push({ column, vote, ...cell });
      return cell;
    },
  };
  const first = sequence.line;
  try {
    const parsed = sequence.take(noting.parse(sequence.reading(job.block.length)), proof, noting);
    proof.stored = [...noted.keys()].indexOf(parsed);
    return piecesOf(sequence, parsed, first);
  } catch (error) {
    if (error instanceof PfkError) return undefined;
    throw error;
  }
}

/** As shares of a block: the first look back, and the longest while there is any line end to go by. */
const LOOK = { first: 1 / 64, longest: 1 };
const GROWTH = 4;

/**
 * Finds the last row end before a position from the text just before it. A line end there either ends a row or lies
 * within quotes. Both cases are tried, and if they disagree, the one whose rows fit the table is taken. A wrong guess
 * costs only a second reading of the stretch.
 */
async function guessStart(
  bytes: Seekable,
  { origin, start: known, blockBytes, columns }: CsvRest,
  position: number,
): Promise<number> {
  const { delimiter } = columns.layout;
  for (let look = Math.ceil(LOOK.first * blockBytes); ; look *= GROWTH) {
    const from = Math.max(known, position - look);
    const read = Buffer.allocUnsafeSlow(position - from);
    await bytes.fill(read, origin + from);
    const text = delimiter === SPACE ? Buffer.from(tabsToSpaces(read)) : read;
    if (from === known) return known + lastRowEnd(text, delimiter);
    const guess = guessRowEnd(text, columns);
    if (guess && (guess.sure || look >= LOOK.longest * blockBytes)) return from + guess.end;
    if (look >= MAX_ROW_BYTES) return from;
  }
}

/** Undefined if the text has no line end. It may be changed. */
function guessRowEnd(text: Buffer, columns: Columns): { end: number; sure: boolean } | undefined {
  const { delimiter } = columns.layout;
  // A CR at the very end may be half of a CR LF.
  const first = text.findIndex((byte, at) => byte === LF || (byte === CR && (text[at + 1] ?? LF) !== LF));
  if (first < 0) return undefined;
  text[first] = QUOTE;
  const [outside, inside] = [first + 1, first].map((start) => {
    const rows = text.subarray(start, start + lastRowEnd(text.subarray(start), delimiter));
    return { end: start + rows.length, score: scoreOf(rows, columns, start === first) };
  });
  const [best, other] =
    inside.score > outside.score && inside.end > first ? [inside, outside] : [outside, inside];
  return { end: best.end, sure: best.end === other.end || (best.score > 0 && other.score <= 0) };
}

/** The rows with the table's number of fields, less the others. The first is passed over if it is `cut`. */
function scoreOf(rows: Buffer, { layout, width }: Columns, cut: boolean): number {
  const scanner = new Scanner(rows, layout.delimiter);
  let score = 0;
  try {
    for (let whole = !cut; scanner.nextRow(); whole = true) {
      let fields = 0;
      do {
        scanner.scanField();
        fields++;
      } while (scanner.nextField());
      if (whole) score += fields === layout.fields || fields === width ? 1 : -1;
    }
  } catch (error) {
    if (error instanceof RowFault) return -Infinity;
    throw error;
  }
  return score;
}
