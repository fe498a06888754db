import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import type { Problem } from '@pfkmeans/master/rest/contract/problem';
import { type ErrorCode, errorFrom, PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import { cleanToken } from '../input/token.js';

export interface Server {
  url: string;
  token?: string;
  /** PEM, to check the master's certificate against, in place of the usual authorities. */
  ca?: string | Buffer;
  /** How long a failure that may pass is retried. */
  retryMs?: number;
  /** Told when a call starts to wait for something that the user may have to mend. */
  onWait?: (message: string) => void;
  /** Set by the first answer. */
  answered?: boolean;
}

/** A failure that may pass: no connection, or a master that is busy or stopping. */
export class TransientError extends PfkError {
  readonly retryAfterMs: number;

  constructor(code: ErrorCode, message: string, options: ErrorOptions & { retryAfterMs?: number } = {}) {
    super(code, message, options);
    this.retryAfterMs = options.retryAfterMs ?? 0;
  }
}

const TRANSIENT_STATUSES = [429, 502, 503, 504];
const CERTIFICATE_FAULT = /CERT|SIGNATURE|ISSUER/;

export function queryOf(values: object): URLSearchParams {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
}

export interface Call {
  method?: 'GET' | 'POST' | 'DELETE';
  /** Sent as JSON. */
  body?: object;
  /** Sent as it is read. */
  upload?: AsyncIterable<Uint8Array>;
  /** Of the upload. */
  type?: string;
  headers?: Record<string, string>;
  /** The connection counts as lost when it has been quiet for so long. */
  silenceMs?: number;
  signal?: AbortSignal;
}

/** A path in the server's URL is kept, for a master behind a proxy. */
export function urlOf(server: Server, path: string): URL {
  const base = URL.canParse(server.url) ? new URL(server.url) : undefined;
  if (base?.protocol !== 'http:' && base?.protocol !== 'https:') {
    throw new PfkError('invalid_option', 'Invalid server: expected a URL such as http://127.0.0.1:8080.');
  }
  return new URL(base.pathname.replace(/\/$/, '') + path, base);
}

/** What a broken exchange means to the caller. */
function lost(server: Server, error: unknown, signal?: AbortSignal): unknown {
  if (signal?.aborted) return signal.reason;
  if (error instanceof PfkError) return error;
  const { message, code } = error as NodeJS.ErrnoException;
  const { origin } = new URL(server.url);
  if (CERTIFICATE_FAULT.test(code ?? '')) {
    const remedy = 'Name its authority with --tls-ca, or ca in the library.';
    return new PfkError('invalid_option', `Cannot trust ${origin}: ${message}. ${remedy}`, { cause: error });
  }
  return new TransientError('unavailable', `Cannot reach the master at ${origin}: ${message || code}`, {
    cause: error,
  });
}

async function refusalOf(response: IncomingMessage, url: URL): Promise<PfkError> {
  const { statusCode = 0, statusMessage } = response;
  const problem = (await json(response).catch(() => undefined)) as Partial<Problem> | undefined;
  const message = `${url.origin} answered ${statusCode} ${statusMessage}. Is it a pfkmeans master?`;
  const transient = TRANSIENT_STATUSES.includes(statusCode);
  const error =
    problem?.code && problem.detail
      ? errorFrom(problem.code, problem.detail)
      : new PfkError(transient || statusCode >= 500 ? 'unavailable' : 'invalid_option', message);
  withWarnings(error, problem?.warnings);
  const retryAfterMs = 1000 * Math.max(0, Number(response.headers['retry-after']) || 0);
  return transient ? new TransientError(error.code, error.message, { retryAfterMs }) : error;
}

/** The response, if it is a 2xx. A problem is thrown as the PfkError that it was on the server. */
export function call(server: Server, path: string, options: Call = {}): Promise<IncomingMessage> {
  const { method = 'GET', body, upload, type = 'application/octet-stream', signal } = options;
  const url = urlOf(server, path);
  const token = cleanToken(server.token);
  const headers = {
    ...options.headers,
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { 'content-type': 'application/json' }),
    ...(upload && { 'content-type': type }),
  };
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
      method,
      headers,
      signal,
      ca: server.ca,
    });
    if (options.silenceMs)
      request.setTimeout(options.silenceMs, () => request.destroy(new Error('it has gone quiet')));
    request.on('error', (error) => reject(lost(server, error, signal)));
    request.on('response', async (response) => {
      const { statusCode = 0 } = response;
      server.answered = true;
      if (statusCode >= 200 && statusCode < 300) return resolve(response);
      reject(await refusalOf(response, url));
      // The rest of a refused upload is not worth sending.
      request.destroy();
    });
    if (upload) {
      const source = Readable.from(upload, { objectMode: false });
      source.on('error', (error) => request.destroy(error)).pipe(request);
      request.on('close', () => source.destroy());
    } else request.end(body && JSON.stringify(body));
  });
}

/** A response's body as it arrives. */
export async function* textOf(
  server: Server,
  response: IncomingMessage,
  signal?: AbortSignal,
): AsyncIterable<string> {
  try {
    yield* response.setEncoding('utf8');
  } catch (error) {
    throw lost(server, error, signal);
  }
}

/** The same, as bytes. */
export async function* bytesOf(
  server: Server,
  response: IncomingMessage,
  signal?: AbortSignal,
): AsyncIterable<Uint8Array> {
  try {
    yield* response;
  } catch (error) {
    throw lost(server, error, signal);
  }
}

export async function callJson<Answer>(server: Server, path: string, options: Call = {}): Promise<Answer> {
  const response = await call(server, path, options);
  try {
    return (await (response.statusCode === 204 ? void response.resume() : json(response))) as Answer;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw lost(server, error, options.signal);
    const { origin } = new URL(server.url);
    throw new PfkError('invalid_option', `${origin} did not answer in JSON. Is it a pfkmeans master?`);
  }
}
