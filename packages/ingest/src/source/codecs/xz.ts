import { createRequire } from 'node:module';
import { Unsupported } from './unsupported.js';
import { throughWebStream } from './web-stream.js';

type Library = typeof import('xz-decompress');

/** The signature of a stream, and the first byte of its flags. */
const STREAM_START = Buffer.from('\xfd7zXZ\0\0', 'latin1');

/** By the decoder's error codes. */
const UNSUPPORTED: Record<string, string> = {
  4: 'a dictionary of over 64 MB',
  6: 'a SHA-256 check or an extra filter',
};

/**
 * A loaded copy of the library unpacks one file at a time, so one slow upload would hold up all others.
 * With a copy for each file, its memory is also freed when the file is done.
 */
function ownLibrary(): Library {
  const require = createRequire(import.meta.url);
  const library = require('xz-decompress');
  delete require.cache[require.resolve('xz-decompress')];
  return library;
}

/** The library stops after the first of several streams, as `cat a.xz b.xz` makes, so it gets each in turn. */
export async function* unxz(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = ownLibrary();
  let held: Buffer = Buffer.alloc(0);

  async function* oneStream(): AsyncGenerator<Uint8Array> {
    for (let ended = false; held.length > 0 || !ended; ) {
      // A stream's own start is the first byte held, or has been passed on.
      const next = held.indexOf(STREAM_START, 1);
      const safe = next > 0 ? next : ended ? held.length : Math.max(0, held.length - STREAM_START.length);
      const bytes = held.subarray(0, safe);
      held = held.subarray(safe);
      if (safe > 0) yield bytes;
      if (next > 0 || ended) return;
      const { done, value } = await chunks.next();
      if (done) ended = true;
      else held = Buffer.concat([held, value]);
    }
  }

  do {
    const stream = oneStream();
    try {
      yield* throughWebStream(stream, (input) => new XzReadableStream(input));
    } catch (error) {
      const code = /error code (\d+)/.exec(String((error as Error).cause))?.[1] ?? '';
      throw code in UNSUPPORTED ? new Unsupported(UNSUPPORTED[code]) : error;
    }
    for await (const _padding of stream);
  } while (held.length > 0);
}
