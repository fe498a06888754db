const MAGIC = 0x184d2204;
const FLAGS = { blockChecksums: 16, contentSize: 8, dictionary: 1 };
const LEAST_MATCH = 4;

/**
 * An LZ4 frame that comes to exactly `length` bytes. Arrow's blocks refer back to earlier ones, which the
 * decoder that we have for Parquet's blocks cannot follow.
 */
export function decodeLz4Frame(frame: Uint8Array, length: number): Uint8Array {
  const input = Buffer.from(frame.buffer, frame.byteOffset, frame.length);
  const out = new Uint8Array(length);
  const fault = () => new Error('a buffer is not valid LZ4');
  if (input.readUInt32LE(0) !== MAGIC || input[4] & FLAGS.dictionary) throw fault();
  let at = input[4] & FLAGS.contentSize ? 15 : 7;
  let filled = 0;

  function copyLiterals(count: number, end: number): void {
    if (at + count > end || filled + count > length) throw fault();
    if (count > 32) input.copy(out, filled, at, at + count);
    else for (let index = 0; index < count; index++) out[filled + index] = input[at + index];
    at += count;
    filled += count;
  }

  /** A count of 15 goes on in the bytes that follow. */
  function fullCount(short: number, end: number): number {
    let count = short;
    for (let more = short === 15; more; more = input[at++] === 255) {
      if (at >= end) throw fault();
      count += input[at];
    }
    return count;
  }

  for (let header = input.readInt32LE(at); header !== 0; header = input.readInt32LE(at)) {
    at += 4;
    const end = at + (header & 0x7fffffff);
    if (end > input.length) throw fault();
    // The top bit marks a block that is stored as it is.
    if (header < 0) copyLiterals(end - at, end);
    while (at < end) {
      const token = input[at++];
      copyLiterals(fullCount(token >> 4, end), end);
      if (at === end) break;
      const distance = input[at] | (input[at + 1] << 8);
      at += 2;
      const stop = filled + LEAST_MATCH + fullCount(token & 15, end);
      if (at > end || distance === 0 || distance > filled || stop > length) throw fault();
      for (; filled < stop; filled++) out[filled] = out[filled - distance];
    }
    if (input[4] & FLAGS.blockChecksums) at += 4;
  }
  if (filled !== length) throw fault();
  return out;
}
