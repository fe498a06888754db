/** The kinds of compression that may lie around a file of any format. */
import { bunzip2, gunzip, onThread } from './codecs/decoders.js';
import { damaged } from './foreign.js';
import type { Source } from './format.js';

/** The chunks that it gets are its own, and none is empty. */
type Decoder = (chunks: AsyncGenerator<Uint8Array>) => AsyncIterable<Uint8Array>;

export interface Compression {
  name: string;
  /** Matched against the first bytes as Latin-1. */
  signature: string;
  decode: Decoder;
}

const COMPRESSIONS: Compression[] = [
  { name: 'gzip', signature: '\x1f\x8b', decode: gunzip },
  {
    name: 'bzip2',
    // A first block, or the end of an empty file.
    signature: 'BZh[1-9](1AY&SY|\x17rE8P\x90)',
    decode: bunzip2,
  },
  { name: 'xz', signature: '\xfd7zXZ\0', decode: (chunks) => onThread('unxz', chunks) },
  {
    name: 'zstd',
    // pzstd starts with a frame to be skipped.
    signature: '\\(\xb5/\xfd|[P-_]\\*M\x18',
    decode: (chunks) => onThread('unzstd', chunks),
  },
];

export function compressionOf(head: Uint8Array): Compression | undefined {
  const start = Buffer.from(head.subarray(0, 16)).toString('latin1');
  return COMPRESSIONS.find(({ signature }) => new RegExp(`^(?:${signature})`).test(start));
}

/** The bytes inside, counted against the limit as they come. */
export async function* unpack(
  compression: Compression,
  { name, chunks, unpacksTo }: Source,
): AsyncGenerator<Uint8Array> {
  /** A failure of the input itself, which is no damage and which a decoder may not pass on as it is. */
  let failure: unknown;
  // A decoder reads ahead, and the sender may use a chunk's memory again.
  async function* copies(): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of chunks) if (chunk.length > 0) yield Buffer.from(chunk);
    } catch (error) {
      failure = error;
      throw error;
    }
  }
  try {
    let bytes = 0;
    for await (const chunk of compression.decode(copies())) {
      bytes += chunk.length;
      unpacksTo(bytes);
      yield chunk;
    }
  } catch (cause) {
    throw failure ?? damaged(name, compression.name, cause);
  }
}
