import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import type { Problem } from '@pfkmeans/master/rest/problem';
import { errorFrom, PfkError } from '@pfkmeans/shared/errors';

export interface Server {
  url: string;
  token?: string;
}

export interface Call {
  method?: 'GET' | 'POST' | 'DELETE';
  /** Sent as JSON. */
  body?: object;
  /** Sent as it is read. */
  upload?: AsyncIterable<Uint8Array>;
  /** Of the upload. */
  type?: string;
  signal?: AbortSignal;
}

/** A path in the server's URL is kept, for a master behind a proxy. */
function urlOf(server: Server, path: string): URL {
  const base = URL.canParse(server.url) ? new URL(server.url) : undefined;
  if (base?.protocol !== 'http:' && base?.protocol !== 'https:') {
    throw new PfkError('invalid_option', 'Invalid server: expected a URL such as http://127.0.0.1:8080.');
  }
  return new URL(base.pathname.replace(/\/$/, '') + path, base);
}

/** What a broken exchange means to the caller. */
export function lost(server: Server, error: unknown, signal?: AbortSignal): unknown {
  if (signal?.aborted) return signal.reason;
  if (error instanceof PfkError) return error;
  const { message, code } = error as NodeJS.ErrnoException;
  const { origin } = new URL(server.url);
  return new PfkError('unavailable', `Cannot reach the master at ${origin}: ${message || code}`, {
    cause: error,
  });
}

async function refusalOf(response: IncomingMessage, url: URL): Promise<PfkError> {
  const { statusCode = 0, statusMessage } = response;
  const problem = (await json(response).catch(() => undefined)) as Partial<Problem> | undefined;
  if (problem?.code && problem.detail) return errorFrom(problem.code, problem.detail);
  const message = `${url.origin} answered ${statusCode} ${statusMessage}. Is it a pfkmeans master?`;
  return new PfkError(statusCode >= 500 ? 'unavailable' : 'invalid_option', message);
}

/** The response, if it is a 2xx. A problem is thrown as the PfkError that it was on the server. */
export function call(server: Server, path: string, options: Call = {}): Promise<IncomingMessage> {
  const { method = 'GET', body, upload, type = 'application/octet-stream', signal } = options;
  const url = urlOf(server, path);
  const headers = {
    ...(server.token && { authorization: `Bearer ${server.token}` }),
    ...(body && { 'content-type': 'application/json' }),
    ...(upload && { 'content-type': type }),
  };
  return new Promise((resolve, reject) => {
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
      method,
      headers,
      signal,
    });
    request.on('error', (error) => reject(lost(server, error, signal)));
    request.on('response', async (response) => {
      const { statusCode = 0 } = response;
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

export async function callJson<Answer>(server: Server, path: string, options: Call = {}): Promise<Answer> {
  const response = await call(server, path, options);
  try {
    return (await json(response)) as Answer;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw lost(server, error, options.signal);
    const { origin } = new URL(server.url);
    throw new PfkError('invalid_option', `${origin} did not answer in JSON. Is it a pfkmeans master?`);
  }
}
