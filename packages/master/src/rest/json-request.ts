import { PfkError } from '@pfkmeans/shared/api/errors';
import { inMb } from '@pfkmeans/shared/system/memory';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { bodyOf } from './upload.js';

const UNREAD_JSON = Symbol('JSON that has yet to be read');

/** Leaves the JSON bodies of this scope's requests unread, for `withJsonBody`. */
export function acceptJson(app: FastifyInstance): void {
  app.addContentTypeParser('application/json', (_request, _body, done) => done(null, UNREAD_JSON));
}

export const hasJsonBody = ({ body }: FastifyRequest): boolean => body === UNREAD_JSON;

/** Gives `read` the bytes of the body, and their number if the client has stated it. */
export async function withJsonBody<T>(
  request: FastifyRequest,
  { maxBytes, remedy }: { maxBytes: number; remedy: string },
  read: (body: AsyncIterable<Uint8Array>, bytes: number) => Promise<T>,
): Promise<T> {
  const { raw, headers } = request;
  function checkSize(bytes: number): void {
    if (bytes > maxBytes)
      throw new PfkError('too_large', `The body is over the limit of ${inMb(maxBytes)}. ${remedy}`);
  }
  async function* counted(): AsyncIterable<Uint8Array> {
    let total = 0;
    for await (const chunk of bodyOf(request)) {
      total += chunk.length;
      checkSize(total);
      yield chunk;
    }
  }
  try {
    const stated = Number(headers['content-length']);
    checkSize(stated);
    return await read(counted(), stated || 0);
  } finally {
    // Many clients read no answer until they have sent everything, so what is left is thrown away.
    raw.unpipe();
    raw.resume();
  }
}
