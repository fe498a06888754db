import { finished, PassThrough, type Readable } from 'node:stream';
import multipart, { type Multipart, type MultipartFile } from '@fastify/multipart';
import { PfkError } from '@pfkmeans/shared/errors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { NamedStream, TableInput } from '../ingest/input.js';
import { MAX_FILES, megabytes } from '../ingest/limits.js';

/** What an upload may unpack to, as a multiple of what it may be. */
const UNPACKED_PER_BYTE = 10;

export interface Upload {
  /** The name given, or else that of the form's first file. */
  name: string;
  input: TableInput;
}

/** Leaves the bodies of this scope's requests unread, for `withUpload`. */
export async function acceptUploads(app: FastifyInstance): Promise<void> {
  // Clients call a file anything from text/plain to a URL-encoded form. Its bytes say what it is.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  // Part files in different folders often share a name.
  await app.register(multipart, { preservePath: true, limits: { fileSize: Infinity, parts: MAX_FILES } });
}

/** The body behind a stream of its own, which a reader can destroy without cutting off the answer. */
function bodyOf({ raw }: FastifyRequest): Readable {
  const stream = raw.pipe(new PassThrough());
  // The reader may not be listening yet. It finds the error on the stream when it starts.
  stream.on('error', () => {});
  finished(raw, (error) => {
    if (error) stream.destroy(new PfkError('invalid_request', 'The upload was cut off.'));
  });
  return stream;
}

function formError(error: unknown): PfkError {
  if (error instanceof PfkError) return error;
  if ((error as NodeJS.ErrnoException).code === 'FST_PARTS_LIMIT') {
    return new PfkError(
      'too_large',
      `The form has more than the limit of ${MAX_FILES.toLocaleString('en-US')} files.`,
    );
  }
  return new PfkError('invalid_request', `The form cannot be read: ${(error as Error).message}.`);
}

async function nextFile(parts: AsyncIterator<Multipart>): Promise<MultipartFile | undefined> {
  const { done, value: part } = await parts.next().catch((error) => Promise.reject(formError(error)));
  if (done) return undefined;
  if (part.type === 'file') return part;
  throw new PfkError(
    'invalid_request',
    `The form must hold files and nothing else, but has ${JSON.stringify(part.fieldname)}. Options go in the query.`,
  );
}

async function* bytesOf({ file }: MultipartFile): AsyncIterable<Buffer> {
  try {
    yield* file;
  } catch (error) {
    throw formError(error);
  }
}

async function openUpload(request: FastifyRequest, maxBytes: number, given?: string): Promise<Upload> {
  function checkSize(bytes: number): void {
    if (!(bytes > maxBytes)) return;
    throw new PfkError(
      'too_large',
      `The upload is over this server's limit of ${megabytes(maxBytes)}. Compress it with gzip, or raise the master's --max-upload-mb.`,
    );
  }
  let total = 0;
  async function* counted(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    for await (const chunk of chunks) {
      total += chunk.length;
      checkSize(total);
      yield chunk;
    }
  }
  checkSize(Number(request.headers['content-length']));
  const maxUnpackedBytes = UNPACKED_PER_BYTE * maxBytes;
  if (!request.isMultipart()) {
    const name = given ?? 'upload';
    return { name, input: { kind: 'stream', name, stream: counted(bodyOf(request)), maxUnpackedBytes } };
  }
  const parts = request.parts();
  const first = await nextFile(parts);
  if (!first) throw new PfkError('invalid_request', 'The form holds no file.');
  async function* files(): AsyncIterable<NamedStream> {
    for (let part = first; part; part = await nextFile(parts)) {
      yield { name: part.filename || 'upload', stream: counted(bytesOf(part)) };
    }
  }
  return {
    name: given ?? (first.filename || 'upload'),
    input: { kind: 'streams', files: files(), maxUnpackedBytes },
  };
}

/** Gives `read` the uploaded table, whether that is the body or the files of a form. */
export async function withUpload<T>(
  request: FastifyRequest,
  { maxBytes, name }: { maxBytes: number; name?: string },
  read: (upload: Upload) => Promise<T>,
): Promise<T> {
  try {
    return await read(await openUpload(request, maxBytes, name));
  } finally {
    // Many clients read no answer until they have sent everything, so what is left is thrown away.
    request.raw.unpipe();
    request.raw.resume();
  }
}
