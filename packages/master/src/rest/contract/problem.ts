import { ERRORS, PfkError } from '@pfkmeans/shared/api/errors';
import type { Problem } from '@pfkmeans/shared/api/views';
import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import type { FastifyReply, FastifyRequest } from 'fastify';

export function problemOf({
  code,
  message,
  warnings,
}: Pick<PfkError, 'code' | 'message' | 'warnings'>): Problem {
  const { title, status } = ERRORS[code] ?? ERRORS.internal;
  return {
    type: `urn:pfkmeans:error:${code}`,
    title,
    status,
    detail: message,
    code,
    ...(warnings && { warnings }),
  };
}

/** Fastify's own refusals get our codes. The text of any other error stays in the log. */
function asPfkError(error: unknown): PfkError {
  if (error instanceof PfkError) return error;
  const { statusCode = 500, message = '' } = error as { statusCode?: number; message?: string };
  if (statusCode === 413) return new PfkError('too_large', `${message}: see the master's --max-json-mb.`);
  if (statusCode === 415) {
    return new PfkError('unsupported_media_type', 'Send the body with Content-Type: application/json.');
  }
  if (statusCode < 500) return new PfkError('invalid_request', message);
  return new PfkError('internal', "The request failed. The master's log has the cause.");
}

export function sendProblem(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const problem = problemOf(asPfkError(refusalOf(error)));
  // A careless client may have put its token in the query.
  const path = request.url.split('?')[0];
  if (problem.status === 500) request.log.error({ err: error, path }, 'A request failed.');
  if (problem.status === 429 || problem.status === 503) reply.header('retry-after', 1);
  reply.code(problem.status).type('application/problem+json').send(problem);
}
