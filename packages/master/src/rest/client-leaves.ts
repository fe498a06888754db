import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyReply } from 'fastify';

/** It aborts at the end of the answer too. */
export function untilClientLeaves(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  const leave = () => controller.abort(new PfkError('cancelled', 'The client has gone.'));
  if (reply.raw.closed) leave();
  else reply.raw.once('close', leave);
  return controller.signal;
}
