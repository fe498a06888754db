import { finished, PassThrough, type Readable } from 'node:stream';
import multipart, { type Multipart, type MultipartFile } from '@fastify/multipart';
import { PfkError } from '@pfkmeans/shared/errors';
import type { FastifyInstance, FastifyRequest } from 'fastify';

export interface Upload {
  /** As the form gives it. */
  filename?: string;
  stream: AsyncIterable<Uint8Array>;
}

/** Leaves the bodies of this scope's requests unread, for `withUpload`. */
export async function acceptUploads(app: FastifyInstance): Promise<void> {
  // Clients call a file anything from text/plain to a URL-encoded form. Its bytes say what it is.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  await app.register(multipart, { limits: { fileSize: Number.POSITIVE_INFINITY } });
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
  return new PfkError('invalid_request', `The form cannot be read: ${(error as Error).message}.`);
}

function unwanted({ fieldname }: Multipart): PfkError {
  return new PfkError(
    'invalid_request',
    `The form must hold one file and nothing else, but has ${JSON.stringify(fieldname)}. Options go in the query.`,
  );
}

/** The file's bytes. They end well only when the rest of the form has been seen to be in order. */
async function* wholeFile(part: MultipartFile, rest: AsyncIterator<Multipart>): AsyncIterable<Buffer> {
  try {
    yield* part.file;
    const next = await rest.next();
    if (!next.done) throw unwanted(next.value);
  } catch (error) {
    throw formError(error);
  }
}

async function fileOf(request: FastifyRequest): Promise<Upload> {
  try {
    const parts = request.parts();
    const { done, value: part } = await parts.next();
    if (done) throw new PfkError('invalid_request', 'The form holds no file.');
    if (part.type !== 'file') throw unwanted(part);
    return { filename: part.filename, stream: wholeFile(part, parts) };
  } catch (error) {
    throw formError(error);
  }
}

/** Gives `read` the uploaded file, whether that is the body or the one part of a form. */
export async function withUpload<T>(
  request: FastifyRequest,
  read: (upload: Upload) => Promise<T>,
): Promise<T> {
  try {
    return await read(request.isMultipart() ? await fileOf(request) : { stream: bodyOf(request) });
  } finally {
    // Many clients read no answer until they have sent everything, so what is left is thrown away.
    request.raw.unpipe();
    request.raw.resume();
  }
}
