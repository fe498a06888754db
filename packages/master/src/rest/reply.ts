import { Readable } from 'node:stream';
import { MEDIA_TYPES, type TableFormat } from '@pfkmeans/engine/output/formats/formats';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import type { FastifyReply } from 'fastify';
import { requestsLost } from '../children/children.js';
import { asBuffer } from '../jobs/documents.js';

/** It aborts at the end of the answer too. */
export function untilClientLeaves(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  const leave = () => controller.abort(new PfkError('cancelled', 'The client has gone.'));
  if (reply.raw.closed) leave();
  else reply.raw.once('close', leave);
  return controller.signal;
}

export function contentTypeOf(format: TableFormat): string {
  const type = MEDIA_TYPES[format];
  return type.startsWith('text/') ? `${type}; charset=utf-8` : type;
}

export const HTML_TYPE = 'text/html; charset=utf-8';
export const JSON_TYPE = 'application/json; charset=utf-8';
/** An answer up to this size is sent whole, with its length. */
const WHOLE_BYTES = 2 ** 17;

/** Sets `headers` only once the first chunks are there, so that an early failure is a plain problem document. */
export async function sendChunks(
  reply: FastifyReply,
  chunks: AsyncIterable<Uint8Array>,
  headers: Record<string, string | number> = { 'content-type': JSON_TYPE },
): Promise<FastifyReply> {
  const rest = chunks[Symbol.asyncIterator]();
  const first: Buffer[] = [];
  for (let bytes = 0; bytes < WHOLE_BYTES; ) {
    const { done, value } = await rest.next().catch((error) => {
      throw error instanceof ChildDied ? requestsLost(error) : error;
    });
    if (done) return reply.headers(headers).send(Buffer.concat(first));
    first.push(asBuffer(value));
    bytes += value.length;
  }
  async function* all(): AsyncIterable<Uint8Array> {
    yield* first;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return reply.headers(headers).send(Readable.from(all(), { objectMode: false }));
}
