import { setMaxListeners } from 'node:events';
import { PfkError } from '../api/errors.js';
import { Bucket } from './bucket.js';
import { type Level, levelAt, objectAt, openObject } from './bucket-sources.js';
import { checkFile, entriesAt, fileAt, openFile } from './folder-sources.js';
import { below, isUnder, type Location, nameOf, parsePrefix, urlOf } from './location.js';
import { type Folder, type Found, fileFault } from './part-files.js';
import type { OpenSource, SourceFile, Sources } from './sources.js';
import { admit, refusal } from './sources.js';

/** Opens with a signal that `close` aborts too, and turns away a read outside the file. */
async function openChecked(
  file: SourceFile,
  outer: AbortSignal | undefined,
  open: (signal: AbortSignal) => Promise<OpenSource>,
): Promise<OpenSource> {
  outer?.throwIfAborted();
  const reads = new AbortController();
  setMaxListeners(0, reads.signal);
  const source = await open(outer ? AbortSignal.any([outer, reads.signal]) : reads.signal);
  function requireWithin(start: number, end: number): void {
    if (start >= 0 && start <= end && end <= file.size) return;
    throw new PfkError('internal', `Bytes ${start} to ${end} do not lie within ${file.name}.`);
  }
  return {
    async fill(bytes, start) {
      requireWithin(start, start + bytes.length);
      await source.fill(bytes, start);
    },
    async *chunks(start, end) {
      requireWithin(start, end);
      yield* source.chunks(start, end);
    },
    close() {
      reads.abort(new PfkError('cancelled', `${file.name} was closed while it was read.`));
      return source.close();
    },
  };
}

/** Each call has its own connections, so keep what it gives. With no prefix, every source is refused. */
export function allowedSources(prefixes: string[]): Sources {
  const allowed = prefixes.map(parsePrefix);
  const buckets = new Map<string, Promise<Bucket>>();
  function bucketOf(name: string): Promise<Bucket> {
    const bucket = buckets.get(name) ?? Bucket.open(name);
    buckets.set(name, bucket);
    return bucket;
  }

  async function check(urls: string[]): Promise<void> {
    for (const source of urls.map((url, at) => admit(allowed, url, urls.length > 1 ? at + 1 : undefined))) {
      if (source.bucket === undefined) await checkFile(source);
    }
  }

  async function open(file: SourceFile, outer?: AbortSignal): Promise<OpenSource> {
    const source = admit(allowed, file.url);
    if (source.folder)
      throw refusal(file.url, 'must be a file under an allowed prefix, not the prefix itself');
    return openChecked(file, outer, async (signal) =>
      source.bucket === undefined
        ? openFile(source, file, signal)
        : openObject(await bucketOf(source.bucket), source, file, signal),
    );
  }

  /** Each prefix of a bucket is listed once. Whatever is asked for passes the guard first. */
  function finder(signal: AbortSignal | undefined) {
    const levels = new Map<string, Promise<Level>>();
    function admitted(location: Location) {
      signal?.throwIfAborted();
      return admit(allowed, urlOf(location));
    }
    function levelOf(location: Location, bucket: string): Promise<Level> {
      const source = admitted({ ...location, folder: true });
      const level =
        levels.get(nameOf(source)) ?? bucketOf(bucket).then((one) => levelAt(one, source, signal));
      levels.set(nameOf(source), level);
      return level;
    }
    function above({ bucket, steps }: Location): Folder<SourceFile> | undefined {
      const parent = { bucket, steps: steps.slice(0, -1), folder: true };
      return steps.length > 0 && allowed.some((prefix) => isUnder(parent, prefix))
        ? folderAt(parent)
        : undefined;
    }
    function folderAt(location: Location): Folder<SourceFile> {
      const { bucket } = location;
      async function file(name: string): Promise<SourceFile> {
        const source = admitted(below(location, name));
        const found =
          bucket === undefined ? await fileAt(source) : (await levelOf(location, bucket)).files.get(name);
        if (found) return found;
        throw fileFault(nameOf(source), { code: 'ENOENT' });
      }
      return {
        name: nameOf(location),
        place: nameOf(location),
        entries: async () =>
          bucket === undefined ? entriesAt(admitted(location)) : (await levelOf(location, bucket)).entries,
        folder: (name) => folderAt(below(location, name, true)),
        file,
        async read(name) {
          const listed = await file(name);
          const [bytes, source] = [Buffer.alloc(listed.size), await open(listed, signal)];
          try {
            if (bytes.length > 0) await source.fill(bytes, 0);
            return bytes;
          } finally {
            await source.close();
          }
        },
        parent: () => above(location),
      };
    }
    return { levelOf, above, folderAt };
  }

  async function find(url: string, signal?: AbortSignal): Promise<Found<SourceFile>> {
    const source = admit(allowed, url);
    const { bucket } = source;
    const { levelOf, above, folderAt } = finder(signal);
    const file = await (bucket === undefined
      ? fileAt(source)
      : objectAt(await bucketOf(bucket), source, () => levelOf(source, bucket), signal));
    return file ? { file, folder: above(source) } : { folder: folderAt({ ...source, folder: true }) };
  }

  return {
    check,
    open,
    find: (url, signal) =>
      find(url, signal).catch((error) => {
        // Hive and Spark write names such as `time=10%3A00`, and people paste them as they are listed.
        const literal = url.replace(/%(?=[0-9a-f]{2})/gi, '%25');
        if (literal === url || error?.code !== 'file_not_found') throw error;
        return find(literal, signal).catch((own) =>
          Promise.reject(own?.code === 'unavailable' ? own : error),
        );
      }),
  };
}
