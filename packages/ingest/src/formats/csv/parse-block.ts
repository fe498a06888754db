import { RowFault, Scanner } from '@pfkmeans/shared/table/scanner';
import { isText } from '../../cells/column-builder.js';
import { type Evidence, listSigns, newEvidence, VOTES } from './evidence.js';
import { nextDataRow, type Remarks } from './layout.js';
import { type BlockParser, type BlockReport, respelling } from './report.js';
import type { BlockJob } from './tokenizer.js';
import { type TextPart, Tokenizer } from './tokenizer.js';

export interface ParsedBlock {
  job: BlockJob;
  parts: TextPart[];
  evidence: Evidence;
  report: BlockReport;
}

export function parseBlock(job: BlockJob): ParsedBlock {
  const scanner = new Scanner(job.block, job.layout.delimiter);
  const parts: TextPart[] = [];
  const seen = { evidence: newEvidence(job.marks.length), remarks: {} };
  const { evidence } = seen;
  try {
    while (nextDataRow(scanner, job.layout, seen.remarks))
      parts.push(new Tokenizer(scanner, job, seen).read());
  } catch (error) {
    if (!(error instanceof RowFault)) throw error;
    const { line, message, tooWide } = error;
    return {
      job,
      parts: [],
      evidence,
      report: { ...reportOf(job, [], seen, 0), fault: { line, message, tooWide } },
    };
  }
  const parsed = { job, parts, evidence, report: reportOf(job, parts, seen, scanner.line) };
  const again = respelling(parsed.report, (column) => parts.some(({ tallies }) => isText(tallies[column])));
  return again ? parseBlock({ ...job, asText: again.asText }) : parsed;
}

/** For further looks at the block of this job, whose buffer goes on with any footer that was cut from it. */
export function parserOf(job: BlockJob): BlockParser<ParsedBlock> {
  const { buffer, byteOffset } = job.block;
  return {
    parse: ({ length, marks, asText }) =>
      parseBlock({ ...job, block: new Uint8Array(buffer, byteOffset, length), marks, asText }),
    cell({ job: { block }, evidence }, column, vote) {
      const scanner = new Scanner(block, job.layout.delimiter);
      scanner.position = evidence.starts[VOTES * column + vote];
      scanner.scanField();
      return { line: evidence.lines[VOTES * column + vote], text: scanner.text() };
    },
  };
}

function reportOf(
  { block, marks, asText, summed }: BlockJob,
  parts: TextPart[],
  { evidence, remarks }: { evidence: Evidence; remarks: Remarks },
  lines: number,
): BlockReport {
  const [numbers, words] = [new Int32Array(marks.length), new Int32Array(marks.length)];
  for (const { tallies } of parts) {
    tallies.forEach((tally, column) => {
      numbers[column] += tally.numbers;
      words[column] += tally.words;
    });
  }
  return {
    length: block.length,
    marks,
    asText,
    numbers,
    words,
    votes: evidence.counts,
    signs: listSigns(evidence.signs),
    sums: parts.flatMap(({ tallies, sums }) =>
      summed.map((column) => ({
        column,
        sum: sums[column],
        min: tallies[column].min,
        max: tallies[column].max,
      })),
    ),
    remarks,
    lines,
    lastLine: parts.at(-1)?.lines.at(-1),
  };
}
