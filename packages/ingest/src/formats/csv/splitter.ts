/**
 * The master's half of reading delimited text in stretches. A worker notes all that its `BlockSequence` asked of each
 * block. The master takes the same blocks through the true sequence, with those notes for answers.
 */
import type { Rest } from '../../source/format.js';
import type { Splitter } from '../../source/splitter.js';
import { type BlockParser, type BlockReport, isSameReading, type Reading } from './report.js';
import { type BlockNotes, BlockSequence, overlongAt, type SequenceState } from './sequence.js';

export interface CsvRest extends Omit<Rest, 'line'>, SequenceState {
  /** Where in the file the text starts, and where in the text the next step does. */
  origin: number;
  start: number;
  blockBytes: number;
}

export interface CsvTask {
  rest: CsvRest;
  from: number;
  to: number;
}

export interface Parse {
  asked: Reading;
  report: BlockReport;
  cells: { column: number; vote: number; line: number; text: string }[];
}

export interface BlockProof extends BlockNotes {
  end: number;
  /** The first is the guess. */
  parses: Parse[];
  /** Which of them was stored. None was if the worker's sequence met a fault. */
  stored?: number;
}

/** First where the stretch was taken to start, then each of its blocks. */
export type CsvProof = { start: number } | { block: BlockProof | 'overlong' };

class NotAsked extends Error {}

function answersOf({ parses }: BlockProof): BlockParser<Parse> {
  function found<Answer>(answer: Answer | undefined): Answer {
    if (answer === undefined) throw new NotAsked();
    return answer;
  }
  return {
    parse: (reading) => found(parses.find(({ asked }) => isSameReading(asked, reading))),
    cell: ({ cells }, column, vote) =>
      found(cells.find((cell) => cell.column === column && cell.vote === vote)),
  };
}

export const csvSplitter: Splitter<CsvRest, CsvTask, CsvProof> = {
  mostSteps: 8,
  taskOf(rest, from, to) {
    // The cells are for messages, which only the master gives.
    const decimals = { ...rest.decimals, doubts: { ...rest.decimals.doubts, texts: [] } };
    return { rest: { ...rest, decimals }, from, to };
  },
  guessOf: ({ marks }) => Buffer.from(marks).toString('latin1'),
  follow(rest, { name }, context) {
    const sequence = new BlockSequence(rest, name, context);
    let { start } = rest;
    return {
      check(proof) {
        if ('start' in proof) return proof.start === start;
        const { block } = proof;
        if (block === 'overlong') throw overlongAt(name, sequence.line);
        start = block.end;
        try {
          return (
            block.parses.indexOf(sequence.take(block.parses[0], block, answersOf(block))) === block.stored
          );
        } catch (error) {
          if (error instanceof NotAsked) return false;
          throw error;
        }
      },
      rest: () => ({ ...rest, ...sequence.state, start }),
    };
  },
};
