/** What the formats made of lines share: the lines, their numbers, and messages that name one. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { readCell } from '../../cells/cell.js';
import { toUtf8 } from '../../source/encoding.js';
import type { ReadContext, Source } from '../../source/format.js';
import { MAX_ROW_BYTES, megabytes } from '../../source/limits.js';

export interface Lines {
  /** The number of the first, from 1. */
  first: number;
  lines: string[];
}

const [LF, CR] = [10, 13];
/** Lines come in batches of about this size, however the input is cut. */
const BATCH_BYTES = 1 << 18;

export function lineFault(name: string, line: number, why: string): PfkError {
  return new PfkError('malformed_input', `${name}, line ${line}: ${why}.`);
}

/** NaN for a missing value, and undefined for what is no number. */
export function numberOf(text: string): number | undefined {
  const value = Number(text);
  // `Number` also takes blanks, and the prefixes 0x, 0o and 0b.
  if (Number.isFinite(value) && text !== '' && !(text[0] === '0' && /^0[xob]/i.test(text))) return value;
  const cell = readCell(text.replace(/(?<=[\d.])d(?=[+-]?\d+$)/i, 'e'));
  return Number.isNaN(cell) || /^[\d.+-]+(d[+-]?\d+)$/i.test(text) ? cell : undefined;
}

/** Every line, blank ones too, without its ending. */
export async function* linesOf(source: Source, context: ReadContext): AsyncGenerator<Lines> {
  const { name, head, chunks } = await toUtf8(source, context);
  const ending = head.subarray(0, -1).includes(CR) && !head.includes(LF) ? CR : LF;
  let held: Buffer[] = [];
  let heldBytes = 0;
  let first = 1;
  function take(): Lines {
    const lines = Buffer.concat(held)
      .toString()
      .split(ending === CR ? '\r' : /\r*\n/);
    if (lines.at(-1) === '') lines.pop();
    held = [];
    heldBytes = 0;
    first += lines.length;
    return { first: first - lines.length, lines };
  }
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; ) {
      const found = chunk.indexOf(ending, start + Math.max(0, BATCH_BYTES - heldBytes));
      const end = found < 0 ? chunk.length : found + 1;
      held.push(Buffer.from(chunk.subarray(start, end)));
      heldBytes += end - start;
      start = end;
      if (heldBytes > BATCH_BYTES + MAX_ROW_BYTES) {
        const line = first + Buffer.concat(held, BATCH_BYTES).filter((byte) => byte === ending).length;
        const message = `${name}, line ${line}: the row is over the limit of ${megabytes(MAX_ROW_BYTES)}.`;
        throw new PfkError('too_large', message);
      }
      if (found >= 0) yield take();
    }
  }
  // Lines end in CR LF even where the file ends between the two.
  const last = take();
  yield { ...last, lines: last.lines.map((line) => (line.endsWith('\r') ? line.slice(0, -1) : line)) };
}
