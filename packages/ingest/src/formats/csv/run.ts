/**
 * Finding out how a file is written takes as long as parsing ten thousand rows. So small files that open with the
 * header of the one before are parsed together as a run, and only those with anything to remark on are read alone.
 * Either way gives the same cells.
 */
import { isUtf8 } from 'node:buffer';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { numberAt, type Partition, textAt } from '@pfkmeans/shared/table/partition';
import { COMMA, CR, LF } from '@pfkmeans/shared/table/scanner';
import { isSummaryLabel, TOLERANCE } from '../../rows/footer.js';
import { SUMMED_COLUMNS } from '../../rows/totals.js';
import type { Piece, ReadContext, Twins } from '../../source/format.js';
import { piecesOf } from './block-steps.js';
import { POINT } from './decimal.js';
import { VOTES, Vote } from './evidence.js';
import { parseBlock } from './parse-block.js';
import type { BlockReport } from './report.js';
import type { BlockSequence } from './sequence.js';

const DELIMITERS = Buffer.from(',;\t|');

/** Whether no cell could make a file decide otherwise than the first did, or be worth a warning. */
function isUnremarkable(report: BlockReport, { columns, context }: BlockSequence): boolean {
  const { fault, remarks, signs, numbers, words, votes, marks } = report;
  if (fault || signs.length > 0 || Object.keys(remarks).length > 0) return false;
  const isPoint = marks[0] === POINT;
  const allowed: number[] = [isPoint ? Vote.point : Vote.comma];
  // Among commas, 1.234 needs no other number to bear it out.
  if (context.options.decimal || (columns.layout.delimiter === COMMA && context.knownStyle?.decimal !== ','))
    allowed.push(isPoint ? Vote.eitherPoint : -1);
  return (
    votes.every((count, at) => count === 0 || allowed.includes(at % VOTES)) &&
    words.every((count, column) => count === 0 || numbers[column] === 0) &&
    columns.numeric.every((column) => words[column] === 0)
  );
}

/** Whether the first and the last of a file's rows are surely data, and neither more of the header, a note nor a total. */
function hasPlainEnds({ columns }: Partition, numeric: number[], first: number, end: number): boolean {
  const ends = [first, end - 1];
  const isFilled = (row: number) =>
    (textAt(columns[0].texts, row)?.trim() || !Number.isNaN(numberAt(columns[0].numbers, row))) &&
    2 * numeric.filter((column) => !Number.isNaN(numberAt(columns[column].numbers, row))).length >
      numeric.length;
  const isLabelled = (row: number) =>
    columns.some(({ texts }) => texts && isSummaryLabel(textAt(texts, row) ?? ''));
  const holdsSum = (column: number) => {
    const { numbers } = columns[column];
    let sum = 0;
    for (let row = first; row < end; row++) sum += numberAt(numbers, row) || 0;
    return ends.some((row) => {
      const value = numberAt(numbers, row);
      return Math.abs(sum - 2 * value) < 2 * TOLERANCE * Math.abs(value);
    });
  };
  return (
    ends.every((row) => isFilled(row) && !isLabelled(row)) && !numeric.slice(0, SUMMED_COLUMNS).some(holdsSum)
  );
}

/** For a file that was read without a warning. `opening` is all that came before its rows. */
export function twinsOf(
  sequence: BlockSequence,
  opening: Buffer,
  { keepOriginals }: ReadContext,
): Twins | undefined {
  const { columns, heading } = sequence;
  const { layout, numeric, renamed, width, source, marked = [] } = columns;
  const { marks, asText } = sequence.reading(0);
  const isSimple =
    source?.header &&
    layout.header &&
    DELIMITERS.includes(layout.delimiter) &&
    opening.indexOf(LF) === opening.length - 1 &&
    width > 1 &&
    layout.fields === width &&
    numeric.length > 0 &&
    marked.length === 0 &&
    // Names that are blank or repeat may head a second row of names. pandas leaves the first blank.
    renamed.every(([name]) => name === heading.names[0]) &&
    marks.every((mark) => mark === marks[0]);
  if (!isSimple) return undefined;

  function read(files: { name: string; bytes: Buffer }[]): { piece: Piece; odd: number[] } | undefined {
    const parts: Uint8Array[] = [];
    let length = 0;
    const ends = files.map(({ bytes }) => {
      const lacksEnd = bytes.at(-1) !== LF;
      parts.push(bytes.subarray(opening.length), ...(lacksEnd ? [Buffer.of(LF)] : []));
      length += bytes.length - opening.length + Number(lacksEnd);
      return length;
    });
    const block = Buffer.concat(parts, length);
    if (!isUtf8(block)) return undefined;
    const parsed = parseBlock({ block, layout, marks, asText, summed: [], keepRecords: true });
    const [part] = parsed.parts;
    // Each line must be a row, so that none reaches into the next file.
    if (!part?.bounds || part.rows !== parsed.report.lines || part.ragged) return undefined;
    if (!isUnremarkable(parsed.report, sequence)) return undefined;

    const { bounds } = part;
    const partition = decodePartition(part.bytes, 'being read', true);
    const [fileOfRow, starts] = [new Uint32Array(part.rows), [0]];
    const odd = [...ends.keys()].filter((file) => {
      let row = starts[file];
      for (; row < part.rows && bounds[2 * row] < ends[file]; row++) fileOfRow[row] = file;
      starts.push(row);
      return !hasPlainEnds(partition, numeric, starts[file], row);
    });
    if (!keepOriginals) part.bounds = undefined;
    const names = files.map(({ name }) => name);
    const lineOf = (row: number) => row - starts[fileOfRow[row]] + 2;
    return {
      piece: { ...piecesOf(sequence, parsed, 0)[0], lineOf, fileOf: (row) => names[fileOfRow[row]] },
      odd,
    };
  }

  return {
    fits: (bytes) =>
      bytes.length > opening.length &&
      bytes[opening.length] !== CR &&
      opening.compare(bytes, 0, opening.length) === 0,
    read,
  };
}
