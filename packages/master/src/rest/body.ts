import { finished, PassThrough, type Readable } from 'node:stream';
import type { NamedStream, TableInput } from '@pfkmeans/ingest/source/input';
import { megabytes } from '@pfkmeans/ingest/source/limits';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { inMb } from '@pfkmeans/shared/system/memory';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { mediaTypeOf } from './body-type.js';
import { filesOfForm } from './form.js';
import type { Limits } from './settings.js';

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

const cutOff = () => new PfkError('invalid_request', 'The upload was cut off.');

/** The body behind a stream of its own, which a reader can destroy without cutting off the answer. */
function bodyOf({ raw }: FastifyRequest): Readable {
  const stream = raw.pipe(new PassThrough());
  // The reader may not be listening yet. It finds the error on the stream when it starts.
  stream.on('error', () => {});
  finished(raw, (error) => {
    if (error) stream.destroy(cutOff());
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

/** JSON rows are held whole. More can be sent as a file. */
export const MAX_ROWS_BYTES = 16 * 2 ** 20;
/** As many as rows of one digit would have. */
export const JSON_LIMITS = { values: MAX_ROWS_BYTES / 2, containers: MAX_ROWS_BYTES / 4 };

/** A body with a model or centres has a list for each centre, and few others. This many are allowed whatever `--max-k` is. */
const LEAST_CONTAINERS = 2 ** 17;

/** For a body that may hold a model or centres. It may have a value for each 8 bytes of the limit on its size. */
export const largeJsonOf = ({ maxJsonBytes, maxK }: Limits) => ({
  size: { maxBytes: maxJsonBytes, remedy: "See the master's --max-json-mb." },
  jsonLimits: {
    values: Math.max(JSON_LIMITS.values, maxJsonBytes / 8),
    containers: Math.max(LEAST_CONTAINERS, 2 * maxK),
  },
});

/** Some hundred rows, which take about a millisecond. */
const SHORT_BYTES = 2 ** 16;

export const hasShortBody = ({ raw }: FastifyRequest): boolean =>
  Number(raw.headers['content-length']) <= SHORT_BYTES;

const decoder = new TextDecoder();

export function shortText({ raw }: FastifyRequest): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    raw
      .on('data', (chunk) => chunks.push(chunk))
      .on('end', () => resolve(decoder.decode(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks))))
      .on('error', () => reject(cutOff()));
  });
}
