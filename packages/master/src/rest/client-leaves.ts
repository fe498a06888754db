import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyReply } from 'fastify';

export function untilClientLeaves(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  reply.raw.once('close', () => controller.abort(new PfkError('cancelled', 'The client has gone.')));
  return controller.signal;
}
