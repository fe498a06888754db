import { finished, PassThrough, type Readable } from 'node:stream';
import type { NamedStream, TableInput } from '@pfkmeans/ingest/source/input';
import { megabytes } from '@pfkmeans/ingest/source/limits';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { mediaTypeOf } from './body-type.js';
import { filesOfForm } from './form.js';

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
}

/** The body behind a stream of its own, which a reader can destroy without cutting off the answer. */
export function bodyOf({ raw }: FastifyRequest): Readable {
  const stream = raw.pipe(new PassThrough());
  // The reader may not be listening yet. It finds the error on the stream when it starts.
  stream.on('error', () => {});
  finished(raw, (error) => {
    if (error) stream.destroy(new PfkError('invalid_request', 'The upload was cut off.'));
  });
  return stream;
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
  const stream = counted(bodyOf(request));
  if (mediaTypeOf(request.headers) !== 'multipart/form-data') {
    const name = given ?? 'upload';
    return { name, input: { kind: 'stream', name, stream, maxUnpackedBytes } };
  }
  const form = filesOfForm(request.headers, stream);
  const { value: first } = await form.next();
  if (!first) throw new PfkError('invalid_request', 'The form holds no file.');
  async function* files(start: NamedStream): AsyncIterable<NamedStream> {
    yield start;
    yield* form;
  }
  return { name: given ?? first.name, input: { kind: 'streams', files: files(first), maxUnpackedBytes } };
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
