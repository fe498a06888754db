import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec, Compressors } from 'hyparquet';
import { compressors, decompressLz4, decompressLz4Raw } from 'hyparquet-compressors';
import { ZSTDDecoder } from 'zstddec';

/** The reference decoder, as the one in hyparquet-compressors can loop for ever on a damaged page. */
const zstd = new ZSTDDecoder();

export const loadZstd = () => zstd.init();

/** None gives more than the length that the page states, which is what the limits were checked against. */
export const CODECS: Compressors = {
  SNAPPY: compressors.SNAPPY,
  GZIP: (input, length) => gunzipSync(input, { maxOutputLength: Math.max(1, length) }),
  BROTLI: (input, length) => brotliDecompressSync(input, { maxOutputLength: Math.max(1, length) }),
  ZSTD: (input, length) => zstd.decode(input, Math.max(1, length)),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};

/** As the format numbers them. */
const NAMES: CompressionCodec[] = [
  'UNCOMPRESSED',
  'SNAPPY',
  'GZIP',
  'LZO',
  'BROTLI',
  'LZ4',
  'ZSTD',
  'LZ4_RAW',
];

export async function unpack(packed: Uint8Array, length: number, codec: number): Promise<Uint8Array> {
  if (length === 0) return new Uint8Array();
  const name = NAMES[codec];
  if (name === 'ZSTD') await loadZstd();
  const bytes = name === 'UNCOMPRESSED' ? packed : CODECS[name]?.(packed, length);
  if (!bytes) throw new Error(`unsupported compression codec: ${name}`);
  if (bytes.length !== length) throw new Error('a page does not unpack to the size that it states');
  return bytes;
}
