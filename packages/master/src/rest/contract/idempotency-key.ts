import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyRequest } from 'fastify';

const MAX_KEY_CHARS = 255;

export function idempotencyKeyOf({ headers }: FastifyRequest): string | undefined {
  // The IETF draft puts the key in quotes, and most clients do not.
  const key = headers['idempotency-key']?.toString().replace(/^"(.*)"$/, '$1');
  if (key === undefined || (key.length > 0 && key.length <= MAX_KEY_CHARS)) return key;
  throw new PfkError('invalid_request', `An Idempotency-Key must have 1 to ${MAX_KEY_CHARS} characters.`);
}
