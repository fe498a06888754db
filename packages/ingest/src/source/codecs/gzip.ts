import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

const CHUNK_BYTES = 1 << 20;

export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    const packed = Readable.from(chunks, { objectMode: false });
    // Every error also ends the loop over the last stream.
    yield* pipeline(packed, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (cause) {
    throw (cause as NodeJS.ErrnoException).code === 'Z_BUF_ERROR'
      ? new Error('it ends too early', { cause })
      : cause;
  }
}
