// A job's options, result and model are stored and sent as JSON text, in pieces, and parsed only in child processes.
import { text } from 'node:stream/consumers';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type DocumentName, type JobCatalog, noSuch, type Piece } from './catalog.js';

/** Redis and the event loop each handle a piece in about a millisecond. */
export const PIECE_BYTES = 2 ** 20;

type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** ioredis would write any other view of bytes as text. */
export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** The same bytes in pieces of `size`, and the rest. */
export async function* inPieces(chunks: Chunks, size = PIECE_BYTES): AsyncGenerator<Uint8Array> {
  let held: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    held.push(bytes);
    length += bytes.length;
    if (length < size) continue;
    let rest = held.length === 1 ? bytes : Buffer.concat(held);
    for (; rest.length >= size; rest = rest.subarray(size)) yield rest.subarray(0, size);
    [held, length] = [[rest], rest.length];
  }
  if (length > 0) yield Buffer.concat(held);
}

/** What JSON.stringify gives for plain data, an item of a list at a time. */
export function* jsonChunks(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null) return yield JSON.stringify(value);
  if (Array.isArray(value)) {
    if (typeof value[0] !== 'object') return yield JSON.stringify(value);
    for (const [i, item] of value.entries()) yield `${i === 0 ? '[' : ','}${JSON.stringify(item) ?? 'null'}`;
    return yield ']';
  }
  let before = '{';
  for (const [name, field] of Object.entries(value)) {
    if (field === undefined) continue;
    yield `${before}${JSON.stringify(name)}:`;
    yield* jsonChunks(field);
    before = ',';
  }
  yield before === '{' ? '{}' : '}';
}

/** Gives what the job's record takes in the document's place. A document of one piece is left to go with that. */
export async function storeDocument(
  name: DocumentName,
  chunks: Chunks,
  put: (piece: Piece) => Promise<boolean>,
): Promise<{ stored: Uint8Array | number; bytes: number }> {
  let [index, total] = [0, 0];
  for await (const bytes of inPieces(chunks)) {
    total += bytes.length;
    if (total < PIECE_BYTES) return { stored: bytes, bytes: total };
    if (!(await put({ name, index: index++, bytes })))
      throw new PfkError('cancelled', 'The job was cancelled or taken over.');
  }
  return { stored: index, bytes: total };
}

export async function parseDocument<Value>(
  jobs: Pick<JobCatalog, 'document'>,
  id: string,
  name: DocumentName,
): Promise<Value> {
  return (await parseJson((await jobs.document(id, name)) ?? noSuch('job', id))) as Value;
}

export async function parseJson(pieces: AsyncIterable<Uint8Array>): Promise<unknown> {
  return JSON.parse(await text(pieces));
}
