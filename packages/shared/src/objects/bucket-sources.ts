/** The sources of imports that are objects in a bucket. */
import { buffer } from 'node:stream/consumers';
import { PfkError } from '../api/errors.js';
import type { Bucket, Listed } from './bucket.js';
import { below, keyOf, type Location, nameOf, urlOf } from './location.js';
import { type Entry, fileFault } from './part-files.js';
import { S3Fault } from './s3-client.js';
import type { OpenSource, SourceFile } from './sources.js';
import { sourceChanged } from './sources.js';

/** How Hadoop and EMR mark a folder. Other tools write an empty object of the folder's name, with or without a slash. */
const HADOOP_MARKER = '_$folder$';

function faultOf(location: Location, error: unknown): unknown {
  if (!(error instanceof S3Fault)) return error;
  const code = error.kind === 'away' ? 'unavailable' : 'file_not_found';
  return new PfkError(code, `Cannot read ${nameOf(location)}: ${error.message}.`);
}

function fileOf(location: Location, { size, etag }: Listed): SourceFile {
  return { url: urlOf(location), name: nameOf(location), size, version: etag };
}

export interface Level {
  entries: Entry[];
  files: Map<string, SourceFile>;
  /** Whether any key at all starts with the prefix. */
  exists: boolean;
}

/** What lies directly under a prefix. */
export async function levelAt(bucket: Bucket, source: Location, signal?: AbortSignal): Promise<Level> {
  const prefix = keyOf({ ...source, folder: true });
  const objects = new Map<string, Listed>();
  const folders = new Set<string>();
  try {
    for await (const page of bucket.pages(prefix, true, signal)) {
      for (const object of page.objects) objects.set(object.key.slice(prefix.length), object);
      for (const inner of page.prefixes) folders.add(inner.slice(prefix.length, -1));
    }
  } catch (error) {
    throw faultOf(source, error);
  }
  const files = new Map<string, SourceFile>();
  for (const [name, object] of objects) {
    const isMarker =
      name === '' || (object.size === 0 && (folders.has(name) || name.endsWith(HADOOP_MARKER)));
    if (!isMarker) files.set(name, fileOf(below(source, name), object));
  }
  const entries = [
    ...[...files.keys()].map((name) => ({ name, isFolder: false })),
    ...[...folders].map((name) => ({ name, isFolder: true })),
  ];
  return { entries, files, exists: objects.size + folders.size > 0 };
}

/** A URL with no slash at its end means the object of that key if there is one, and otherwise the prefix: undefined. */
export async function objectAt(
  bucket: Bucket,
  source: Location,
  level: () => Promise<Level>,
  signal?: AbortSignal,
): Promise<SourceFile | undefined> {
  try {
    // The answer to HEAD has no body, and may be 403 for a key that is only a prefix. The listing tells more.
    const head = source.folder
      ? undefined
      : await bucket
          .head(keyOf(source), signal)
          .catch((error: S3Fault) => (error.kind === 'refused' ? error : Promise.reject(error)));
    const object = head instanceof S3Fault ? undefined : head;
    if (object && object.size > 0) return fileOf(source, object);
    if ((await level()).exists) return undefined;
    if (object) return fileOf(source, object);
    if (head instanceof S3Fault && head.status !== 404) throw head;
    throw fileFault(nameOf(source), { message: 'there is no such object or prefix' });
  } catch (error) {
    throw faultOf(source, error);
  }
}

export async function openObject(
  bucket: Bucket,
  source: Location,
  file: SourceFile,
  signal: AbortSignal,
): Promise<OpenSource> {
  const listed = { key: keyOf(source), size: file.size, etag: file.version };
  function fail(error: unknown): never {
    const isChange = error instanceof S3Fault && (error.kind === 'changed' || error.status === 404);
    throw isChange ? sourceChanged(nameOf(source)) : faultOf(source, error);
  }

  async function* chunks(start: number, end: number): AsyncGenerator<Uint8Array> {
    try {
      yield* bucket.range(listed, start, end, signal);
    } catch (error) {
      fail(error);
    }
  }
  const now = await bucket.head(listed.key, signal).catch(async (error) => {
    // The answer to HEAD has no body, so only a read tells an expired token from a request that is wrong.
    if (!(error instanceof S3Fault && error.status === 400 && file.size > 0)) fail(error);
    await buffer(chunks(0, 1));
    return listed;
  });
  if (now.etag !== listed.etag || now.size !== listed.size) throw sourceChanged(nameOf(source));
  return {
    chunks,
    async fill(bytes, start) {
      let done = 0;
      for await (const chunk of chunks(start, start + bytes.length)) {
        bytes.set(chunk, done);
        done += chunk.length;
      }
    },
    close: async () => {},
  };
}
