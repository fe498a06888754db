import type { IncomingHttpHeaders } from 'node:http';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { addHook } from './hooks.js';

/** Besides every DELETE. */
const TAKES_NO_BODY = new Set(['POST /v1/jobs/:id/cancel', 'POST /v1/imports/:id/cancel']);
const TAKES_ONLY_JSON = new Set([
  'POST /v1/jobs',
  'POST /v1/imports',
  'POST /v1/tokens',
  'PATCH /v1/jobs/:id/names',
]);

const NO_BODY = { 'content-type': undefined, 'content-length': undefined, 'transfer-encoding': undefined };

export function announcesBody(headers: IncomingHttpHeaders): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

/** Without its parameters, in lower case. What is missing or is no media type counts as plain bytes. */
export function mediaTypeOf(headers: IncomingHttpHeaders): string {
  const type = /^\s*([\w.+-]+\/[\w.+-]+)\s*(;|$)/.exec(headers['content-type'] ?? '')?.[1];
  return type?.toLowerCase() ?? 'application/octet-stream';
}

/** What Fastify is to see in place of the client's headers when it chooses a parser. */
function headersForParser({
  method,
  routeOptions,
  is404,
  raw,
}: FastifyRequest): IncomingHttpHeaders | undefined {
  const route = `${method} ${routeOptions.url}`;
  if (is404 || method === 'DELETE' || TAKES_NO_BODY.has(route)) return NO_BODY;
  const given = raw.headers['content-type'];
  if (given === 'application/json' || (given === undefined && !announcesBody(raw.headers))) return undefined;
  const type = mediaTypeOf(raw.headers);
  if (TAKES_ONLY_JSON.has(route) && type !== 'application/json')
    throw new PfkError('unsupported_media_type', 'Send the body with Content-Type: application/json.');
  return { 'content-type': type };
}

/**
 * Fastify refuses a Content-Type that breaks the grammar before it asks any parser, and parses a body even for a
 * route that has no use for one. So it is shown tidy headers. Handlers see the client's own.
 */
export function acceptAnyBodyType(app: FastifyInstance): void {
  app.addHook('preParsing', (request, _reply, body, done) => {
    const tidy = headersForParser(request);
    // Assigning lays these over the request's headers, and leaves those as they are.
    if (tidy) request.headers = tidy;
    done(null, body);
  });
  addHook(app, 'preValidation', (request) => {
    if (request.headers !== request.raw.headers) request.headers = {};
  });
}
