/** The sources of imports that are objects in a bucket. */
import { PfkError } from '../api/errors.js';
import type { Bucket, Listed } from './bucket.js';
import { below, keyOf, type Location, nameOf, urlOf } from './location.js';
import { fileFault, partsAmong } from './part-files.js';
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

/** Adds the part files under a prefix to `files`, and tells whether any key at all starts with it. */
async function addLevel(bucket: Bucket, folder: Location, files: SourceFile[], signal?: AbortSignal) {
  const prefix = keyOf(folder);
  const objects = new Map<string, Listed>();
  const folders = new Set<string>();
  for await (const page of bucket.pages(prefix, true, signal)) {
    for (const object of page.objects) objects.set(object.key.slice(prefix.length), object);
    for (const inner of page.prefixes) folders.add(inner.slice(prefix.length, -1));
  }
  for (const name of partsAmong([...new Set([...objects.keys(), ...folders])])) {
    const object = objects.get(name);
    const isMarker =
      name === '' || (object?.size === 0 && (folders.has(name) || name.endsWith(HADOOP_MARKER)));
    if (object && !isMarker) files.push(fileOf(below(folder, name), object));
    if (folders.has(name)) await addLevel(bucket, below(folder, name, true), files, signal);
  }
  return objects.size + folders.size > 0;
}

/** A URL with no slash at its end means the object of that key if there is one, and otherwise the prefix. */
export async function listObjects(
  bucket: Bucket,
  source: Location,
  signal?: AbortSignal,
): Promise<SourceFile[]> {
  try {
    // The answer to HEAD has no body, and may be 403 for a key that is only a prefix. The listing tells more.
    const head = source.folder
      ? undefined
      : await bucket
          .head(keyOf(source), signal)
          .catch((error: S3Fault) => (error.kind === 'refused' ? error : Promise.reject(error)));
    const object = head instanceof S3Fault ? undefined : head;
    if (object && object.size > 0) return [fileOf(source, object)];
    const files: SourceFile[] = [];
    if (await addLevel(bucket, { ...source, folder: true }, files, signal)) return files;
    if (object) return [fileOf(source, object)];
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
  const now = await bucket.head(listed.key, signal).catch(fail);
  if (now.etag !== listed.etag || now.size !== listed.size) throw sourceChanged(nameOf(source));

  async function* chunks(start: number, end: number): AsyncGenerator<Uint8Array> {
    try {
      yield* bucket.range(listed, start, end, signal);
    } catch (error) {
      fail(error);
    }
  }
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
