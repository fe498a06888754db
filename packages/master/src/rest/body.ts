import { finished, PassThrough, type Readable } from 'node:stream';
import type { NamedStream, TableInput } from '@pfkmeans/ingest/source/input';
import { megabytes } from '@pfkmeans/ingest/source/limits';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { inMb } from '@pfkmeans/shared/system/memory';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { mediaTypeOf } from './body-type.js';
import { filesOfForm } from './form.js';

/** What an upload may unpack to, as a multiple of what it may be. */
const UNPACKED_PER_BYTE = 10;

interface Upload {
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
function bodyOf({ raw }: FastifyRequest): Readable {
  const stream = raw.pipe(new PassThrough());
  // The reader may not be listening yet. It finds the error on the stream when it starts.
  stream.on('error', () => {});
  finished(raw, (error) => {
    if (error) stream.destroy(new PfkError('invalid_request', 'The upload was cut off.'));
  });
  return stream;
}

/** Gives `read` the bytes of the body, which fail with `tooLarge` once they are known to be over `maxBytes`. */
async function withBody<T>(
  request: FastifyRequest,
  { maxBytes, tooLarge }: { maxBytes: number; tooLarge: string },
  read: (body: AsyncIterable<Uint8Array>, statedBytes: number) => Promise<T>,
): Promise<T> {
  async function* counted(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    let total = 0;
    for await (const chunk of chunks) {
      total += chunk.length;
      if (total > maxBytes) throw new PfkError('too_large', tooLarge);
      yield chunk;
    }
  }
  try {
    const stated = Number(request.headers['content-length']) || 0;
    if (stated > maxBytes) throw new PfkError('too_large', tooLarge);
    return await read(counted(bodyOf(request)), stated);
  } finally {
    // Many clients read no answer until they have sent everything, so what is left is thrown away.
    request.raw.unpipe();
    request.raw.resume();
  }
}

async function openUpload(
  request: FastifyRequest,
  stream: AsyncIterable<Uint8Array>,
  { maxBytes, name: given }: { maxBytes: number; name?: string },
): Promise<Upload> {
  const maxUnpackedBytes = UNPACKED_PER_BYTE * maxBytes;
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
  return {
    name: given ?? first.name,
    input: { kind: 'streams', files: files(first), listing: first.listing, maxUnpackedBytes },
  };
}

/** Gives `read` the uploaded table, whether that is the body or the files of a form. */
export function withUpload<T>(
  request: FastifyRequest,
  settings: { maxBytes: number; name?: string },
  read: (upload: Upload) => Promise<T>,
): Promise<T> {
  const { maxBytes } = settings;
  const tooLarge = `The upload is over this server's limit of ${megabytes(maxBytes)}. Compress it with gzip, or raise the master's --max-upload-mb.`;
  return withBody(request, { maxBytes, tooLarge }, async (body) =>
    read(await openUpload(request, body, settings)),
  );
}

const UNREAD_JSON = Symbol('JSON that has yet to be read');

/** Leaves the JSON bodies of this scope's requests unread, for `withJsonBody`. */
export function acceptJson(app: FastifyInstance): void {
  app.addContentTypeParser('application/json', (_request, _body, done) => done(null, UNREAD_JSON));
}

export const hasJsonBody = ({ body }: FastifyRequest): boolean => body === UNREAD_JSON;

/** Gives `read` the bytes of the body, and their number if the client has stated it. */
export function withJsonBody<T>(
  request: FastifyRequest,
  { maxBytes, remedy }: { maxBytes: number; remedy: string },
  read: (body: AsyncIterable<Uint8Array>, bytes: number) => Promise<T>,
): Promise<T> {
  const tooLarge = `The body is over the limit of ${inMb(maxBytes)}. ${remedy}`;
  return withBody(request, { maxBytes, tooLarge }, read);
}
