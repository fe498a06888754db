import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import type { Compressors } from 'hyparquet';
import { compressors, decompressLz4, decompressLz4Raw } from 'hyparquet-compressors';

function unzstd(input: Uint8Array, length: number): Uint8Array {
  const out = new Uint8Array(length);
  let at = 0;
  new Decompress((block) => {
    out.set(block, at);
    at += block.length;
  }).push(input, true);
  return out.subarray(0, at);
}

/** None gives more than the length that the page states, which is what the limits were checked against. */
export const CODECS: Compressors = {
  SNAPPY: compressors.SNAPPY,
  GZIP: (input, length) => gunzipSync(input, { maxOutputLength: Math.max(1, length) }),
  BROTLI: (input, length) => brotliDecompressSync(input, { maxOutputLength: Math.max(1, length) }),
  ZSTD: unzstd,
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};
