import { createRequire } from 'node:module';
import { throughWebStream } from './web-stream.js';

/** The library has no types. It unpacks one block at a time, which comes to 46 MB at most. */
const unbzip2: (input: ReadableStream<Uint8Array>) => ReadableStream<Uint8Array> = createRequire(
  import.meta.url,
)('@openpgp/unbzip2-stream');

export const bunzip2 = (chunks: AsyncGenerator<Uint8Array>) => throughWebStream(chunks, unbzip2);
