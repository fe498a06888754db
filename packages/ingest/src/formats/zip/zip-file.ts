/** The entries of a zip archive, which is also what a workbook and an .npz file are. */
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { type Entry, fromRandomAccessReaderPromise, RandomAccessReader, type ZipFile } from 'yauzl';
import type { Seekable } from '../../source/seekable.js';

class SeekableReader extends RandomAccessReader {
  readonly #bytes: Seekable;

  constructor(bytes: Seekable) {
    super();
    this.#bytes = bytes;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.#bytes.chunks(start, end), { objectMode: false });
  }
}

/** It holds nothing to close but `bytes`. */
export async function openZip(bytes: Seekable): Promise<ZipFile> {
  try {
    return await fromRandomAccessReaderPromise(new SeekableReader(bytes), bytes.size, { autoClose: false });
  } catch (cause) {
    if (!/central directory record signature not found/i.test((cause as Error).message)) throw cause;
    throw new Error('it may be cut short', { cause });
  }
}

/** The zip reader stops an entry that outgrows its stated size, but leaves the checksum to us. */
export async function* chunksOfEntry(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  let checksum = 0;
  for await (const chunk of await zip.openReadStreamPromise(entry)) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw new Error(`the checksum of its part ${entry.fileName} does not match`);
}
