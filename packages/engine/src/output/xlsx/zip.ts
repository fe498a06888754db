import { type PassThrough, Readable } from 'node:stream';
import { ZipFile } from 'yazl';

/** By path. Each is asked for only when those before it have been written. */
export type Entries = Record<string, () => Iterable<string> | AsyncIterable<string>>;

/**
 * One date for all, so that a job always gives the same bytes and a download can go on where it broke off.
 * The XML of a sheet shrinks nearly as well at level 3 as at the usual 6, in half the time.
 */
const ENTRY = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true, compressionLevel: 3 };

/** A zip archive, made no faster than it is read. */
export async function* zip(entries: Entries): AsyncGenerator<Uint8Array> {
  const archive = new ZipFile();
  const output = archive.outputStream as PassThrough;
  const fail = (error: Error) => output.destroy(error);
  let current: Readable | undefined;
  archive.on('error', fail);
  for (const [path, content] of Object.entries(entries)) {
    archive.addReadStreamLazy(path, ENTRY, (give) => {
      current = Readable.from(content(), { objectMode: false }).on('error', fail);
      give(null, current);
    });
  }
  archive.end();
  try {
    yield* output;
  } finally {
    current?.destroy();
  }
}
