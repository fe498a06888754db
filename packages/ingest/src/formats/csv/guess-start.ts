/**
 * Finds the last row end before a position from the text just before it. A line end there either ends a row or lies
 * within quotes. Both cases are tried, and if they disagree, the one whose rows fit the table is taken.
 */
import { MAX_ROW_BYTES } from '../../source/limits.js';
import type { Seekable } from '../../source/seekable.js';
import { lastRowEnd } from './blocks.js';
import { tabsToSpaces } from './dialect.js';
import type { Columns } from './edges.js';
import { CR, LF, QUOTE, RowFault, Scanner, SPACE } from './scanner.js';
import type { CsvRest } from './splitter.js';

/** As shares of a block: the first look back, and the longest while there is any line end to go by. */
const LOOK = { first: 1 / 64, longest: 1 };
const GROWTH = 4;

/** A wrong guess costs only a second reading of the stretch. */
export async function guessStart(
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
