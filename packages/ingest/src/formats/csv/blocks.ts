import { CR, isPadding, LF, NO_DELIMITER, QUOTE } from '@pfkmeans/shared/table/scanner';
import { MAX_ROW_BYTES } from '../../source/limits.js';

/** Whole rows, ending with a line end, in a buffer of their own. */
export type Block = Uint8Array<ArrayBuffer>;

/**
 * Step k of a text starts at the last row end before k times `stride`, if `reserve` bytes follow that position.
 * So a reader can find any block from the text around it, and the last block holds all of a footer.
 */
export function gridOf(blockBytes: number) {
  const reserve = Math.ceil(blockBytes / 64);
  const stride = Math.max(1, blockBytes - reserve);
  return {
    stride,
    reserve,
    stepsIn: (length: number) => 1 + Math.max(0, Math.floor((length - reserve) / stride)),
  };
}

export interface Cut {
  /** A row over the limit ends the blocks with 'overlong', so that it is reported after those before it, by line. */
  block: Block | 'overlong';
  last: boolean;
  /** The step that follows, and its position in the text. */
  next: number;
  end: number;
}

/**
 * Cuts text into blocks of about `blockBytes`: see `gridOf`. The chunks start at step `from`, and the steps from
 * `to` on are left out. Buffers of blocks that are done with may be pushed to `spare`, as fresh memory is slow to touch.
 */
export async function* cutBlocks(
  chunks: AsyncIterable<Uint8Array>,
  delimiter: number,
  blockBytes: number,
  spare: ArrayBuffer[],
  { from, to, start } = { from: 0, to: Infinity, start: 0 },
): AsyncGenerator<Cut> {
  const { stride, reserve } = gridOf(blockBytes);
  let next = from + 1;
  let position = start;
  const due = () => next * stride + reserve - position;
  function newWindow(): Buffer<ArrayBuffer> {
    let size = stride + 2 * reserve;
    while (size < due()) size *= 2;
    const used = spare.pop();
    return used?.byteLength === size ? Buffer.from(used) : Buffer.allocUnsafeSlow(size);
  }
  let window = newWindow();
  let length = 0;
  const isOverlong = () =>
    length >= MAX_ROW_BYTES && lastRowEnd(window.subarray(0, MAX_ROW_BYTES), delimiter) === 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const taken = Math.min(chunk.length - at, due() - length);
      window.set(chunk.subarray(at, at + taken), length);
      at += taken;
      length += taken;
      if (length < due()) break;

      if (isOverlong()) return yield { block: 'overlong', last: true, next, end: position };
      const end = lastRowEnd(window.subarray(0, length - reserve), delimiter);
      position += end;
      const cut = { block: window.subarray(0, end), last: false, next, end: position };
      if (next++ === to) return end > 0 ? yield cut : undefined;
      if (end > 0 || window.length < due()) {
        const left = window.subarray(end, length);
        window = newWindow();
        window.set(left);
      }
      length -= end;
      if (end > 0) yield cut;
    }
  }
  if (length === 0) return;
  const ending = { last: true, next, end: position + length };
  if (isOverlong()) return yield { block: 'overlong', ...ending };
  // The window is never left full.
  if (window[length - 1] !== LF) window[length++] = LF;
  yield { block: window.subarray(0, length), ...ending };
}

/** The position after so many line ends, or the end of the bytes. */
export function afterLines(bytes: Uint8Array, lines: number): number {
  let at = 0;
  for (let left = lines; left > 0 && at < bytes.length; at++) if (endsLine(bytes, at)) left--;
  return at;
}

const endsLine = (bytes: Uint8Array, at: number) =>
  bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF);

export function countLines(bytes: Uint8Array): number {
  let lines = 0;
  for (let at = 0; at < bytes.length; at++) if (endsLine(bytes, at)) lines++;
  return lines;
}

/** The position after the last line end outside quotes, or 0. The bytes start at the start of a row. */
export function lastRowEnd(window: Buffer, delimiter: number): number {
  // A CR at the very end may be half of a CR LF.
  const bytes = window.at(-1) === CR ? window.subarray(0, -1) : window;
  const firstQuote = bytes.indexOf(QUOTE);
  let end = firstQuote < 0 ? bytes.length : firstQuote;
  while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
  if (firstQuote < 0) return end;

  for (let at = firstQuote; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > QUOTE) continue;
    if (byte === LF || byte === CR) end = at + 1;
    else if (byte === QUOTE && startsField(bytes, at, delimiter)) {
      do {
        at++;
        while (at < bytes.length && bytes[at] !== QUOTE) at++;
        at++;
      } while (at < bytes.length && bytes[at] === QUOTE);
      at--;
    }
  }
  return end;
}

function startsField(bytes: Buffer, position: number, delimiter: number): boolean {
  let at = position - 1;
  while (at >= 0 && isPadding(bytes[at], delimiter)) at--;
  // Text that is yet to be mended may hold any byte.
  const isDelimiter = bytes[at] === delimiter && delimiter !== NO_DELIMITER;
  return at < 0 || isDelimiter || bytes[at] === LF || bytes[at] === CR;
}
