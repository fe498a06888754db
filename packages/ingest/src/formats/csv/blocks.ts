import { MAX_ROW_BYTES } from '../../source/limits.js';
import type { Dialect } from './dialect.js';
import { CR, isPadding, LF, QUOTE } from './scanner.js';

/** Whole rows, ending with a line end, in a buffer of their own. */
export type Block = Uint8Array<ArrayBuffer>;

/**
 * Cuts text into blocks of about `blockBytes`, at places that depend on the text alone. A row over
 * the limit ends the blocks with 'overlong', so that it is reported after those before it, by line.
 * Buffers of blocks that are done with may be pushed to `spare`, as fresh memory is slow to touch.
 */
export async function* cutBlocks(
  chunks: AsyncIterable<Uint8Array>,
  { delimiter, offset }: Dialect,
  blockBytes: number,
  spare: ArrayBuffer[] = [],
): AsyncGenerator<{ block: Block | 'overlong'; last: boolean }> {
  // Text is always left over for the last block, so that it holds all of a footer.
  const reserve = Math.ceil(blockBytes / 64);
  let window = Buffer.allocUnsafeSlow(blockBytes);
  let length = 0;
  let skip = offset;
  for await (const chunk of chunks) {
    let at = Math.min(skip, chunk.length);
    skip -= at;
    while (at < chunk.length) {
      const taken = Math.min(chunk.length - at, window.length - length);
      window.set(chunk.subarray(at, at + taken), length);
      at += taken;
      length += taken;
      if (length < window.length) break;

      const end = lastRowEnd(window.subarray(0, -reserve), delimiter);
      if (end === 0 && length >= MAX_ROW_BYTES) return yield { block: 'overlong', last: true };
      const full = window;
      length -= end;
      let size = blockBytes;
      while (size <= length) size *= 2;
      const used = spare.pop();
      window = used?.byteLength === size ? Buffer.from(used) : Buffer.allocUnsafeSlow(size);
      window.set(full.subarray(end));
      if (end > 0) yield { block: full.subarray(0, end), last: false };
    }
  }
  if (length === 0) return;
  // The window is never left full.
  if (window[length - 1] !== LF) window[length++] = LF;
  yield { block: window.subarray(0, length), last: true };
}

export function countLines(bytes: Uint8Array): number {
  let lines = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) lines++;
  }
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
  return at < 0 || bytes[at] === delimiter || bytes[at] === LF || bytes[at] === CR;
}
