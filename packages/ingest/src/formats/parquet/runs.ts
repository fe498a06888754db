/** Parquet's hybrid of repeated and bit-packed runs, which holds levels and dictionary indices. */

/** Writers pad the last run: DuckDB to 256 values. */
const RUN_PADDING = 1024;

/** Fills `out` with values of `width` bits. The last run need only have the bytes of the values in use. */
export function readRuns<Out extends Uint8Array | Uint32Array>(
  bytes: Uint8Array,
  width: number,
  out: Out,
): Out {
  if (width === 0) return out;
  if (!(width <= 32)) throw new Error('a page has values of no valid width');
  let at = 0;
  function need(count: number): void {
    if (at + count > bytes.length) throw new Error('a page has fewer values than it states');
  }
  for (let seen = 0; seen < out.length; ) {
    let header = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      need(1);
      header += (bytes[at] & 127) * scale;
      more = bytes[at++] > 127;
    }
    const packed = header % 2 === 1;
    const stated = Math.floor(header / 2) * (packed ? 8 : 1);
    if (!(seen + stated <= out.length + RUN_PADDING))
      throw new Error('a page has more values than it states');
    const end = Math.min(out.length, seen + stated);
    const length = Math.ceil(((packed ? end - seen : 1) * width) / 8);
    need(length);
    if (packed) unpackBits(bytes, at, width, out, seen, end);
    else {
      let value = 0;
      for (let byte = 0; byte < length; byte++) value |= bytes[at + byte] << (8 * byte);
      out.fill(value, seen, end);
    }
    at += length;
    seen = end;
  }
  return out;
}

function unpackBits(
  bytes: Uint8Array,
  start: number,
  width: number,
  out: Uint8Array | Uint32Array,
  from: number,
  to: number,
): void {
  const mask = -1 >>> (32 - width);
  let at = start;
  /** Bits of `bytes[at]` that earlier values have taken. */
  let used = 0;
  for (let index = from; index < to; index++) {
    let value = bytes[at] >>> used;
    for (let have = 8 - used, next = at + 1; have < width; have += 8) value |= bytes[next++] << have;
    out[index] = value & mask;
    at += (used + width) >> 3;
    used = (used + width) & 7;
  }
}
