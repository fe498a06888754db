import { setMaxListeners } from 'node:events';
import { PfkError } from '../api/errors.js';
import { Bucket } from './bucket.js';
import { listObjects, openObject } from './bucket-sources.js';
import { checkFile, listFiles, openFile } from './folder-sources.js';
import { nameOf, parsePrefix } from './location.js';
import { emptyFolder } from './part-files.js';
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
    for (const source of urls.map((url) => admit(allowed, url))) {
      if (source.bucket === undefined) await checkFile(source);
    }
  }

  return {
    check,
    async list(urls, signal) {
      await check(urls);
      const lists: SourceFile[][] = [];
      for (const source of urls.map((url) => admit(allowed, url))) {
        const files = await (source.bucket === undefined
          ? listFiles(source, signal)
          : listObjects(await bucketOf(source.bucket), source, signal));
        if (files.length === 0) throw emptyFolder(nameOf(source));
        // A name that `open` would refuse is refused now, before any work is done.
        for (const { url } of files) admit(allowed, url);
        lists.push(files);
      }
      return lists.flat();
    },
    async open(file, outer) {
      const source = admit(allowed, file.url);
      if (source.folder) throw refusal();
      return openChecked(file, outer, async (signal) =>
        source.bucket === undefined
          ? openFile(source, file, signal)
          : openObject(await bucketOf(source.bucket), source, file, signal),
      );
    },
  };
}
