/** The worker's half of reading delimited text in stretches: see splitter.ts. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Piece } from '../../source/format.js';
import { Seekable } from '../../source/seekable.js';
import type { ReadStretch } from '../../source/splitter.js';
import { jobFor, mendBlock, piecesOf, textToCut } from './block-steps.js';
import { cutBlocks, gridOf } from './blocks.js';
import { guessStart } from './guess-start.js';
import { type ParsedBlock, parserOf } from './parse-block.js';
import { type BlockParser, isSameReading, narrowed } from './report.js';
import { BlockSequence } from './sequence.js';
import type { BlockProof, CsvProof, CsvTask, Parse } from './splitter.js';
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
      const { job, footer } = jobFor(sequence, block, last);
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
