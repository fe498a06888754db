/** The files in a zip archive, as origins that can be read any number of times. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { naturalOrder } from '@pfkmeans/shared/objects/part-files';
import type { Entry, ZipFile } from 'yauzl';
import { damaged, unreadable } from '../../source/foreign.js';
import type { Source } from '../../source/format.js';
import { MAX_FILES } from '../../source/limits.js';
import type { Seekable } from '../../source/seekable.js';
import type { Origin } from '../../source/source.js';
import { chunksOfEntry, openZip } from './zip-file.js';

export interface Member extends Origin {
  /** Inside the archive. */
  path: string;
  /** Bytes, unpacked. */
  size: number;
}

/** In natural order, without folders. An Office file, which is one document, gives undefined. */
export async function listMembers(
  bytes: Seekable,
  source: Source,
  signal: AbortSignal | undefined,
): Promise<Member[] | undefined> {
  const { name } = source;
  const entries = new Map<string, Entry>();
  let zip: ZipFile;
  try {
    zip = await openZip(bytes);
    if (zip.entryCount > MAX_FILES) {
      const message = `${name} holds more than the limit of ${MAX_FILES.toLocaleString('en-US')} files.`;
      throw new PfkError('too_large', message);
    }
    for await (const entry of zip.eachEntry()) entries.set(entry.fileName, entry);
  } catch (cause) {
    signal?.throwIfAborted();
    throw damaged(name, '.xlsx or zip', cause);
  }
  const paths = naturalOrder([...entries.keys()]);
  if (paths.some((path) => path.toLowerCase() === '_rels/.rels')) return undefined;

  let total = 0;
  function memberOf(path: string): Member {
    const entry = entries.get(path) as Entry;
    const size = entry.uncompressedSize;
    let counted = 0;
    function unpacksTo(unpacked: number): void {
      total += Math.max(0, unpacked - counted);
      counted = Math.max(counted, unpacked);
      source.unpacksTo(total);
    }
    async function* open(): AsyncGenerator<Uint8Array> {
      if (!entry.canDecodeFileData()) {
        const how = entry.isEncrypted() ? 'a password' : 'a method other than Deflate';
        throw unreadable(name, `a zip archive with ${how}`, 'Unpack it first');
      }
      unpacksTo(size);
      try {
        yield* chunksOfEntry(zip, entry);
      } catch (cause) {
        signal?.throwIfAborted();
        throw damaged(name, 'zip', cause);
      }
    }
    return { name: `${name}/${path}`, path, size, open, unpacksTo };
  }
  return paths.filter((path) => !path.endsWith('/')).map(memberOf);
}
