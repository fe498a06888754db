/** A call of the REST API: its headers, its redirects and its answer. */
import { json } from 'node:stream/consumers';
import { StringDecoder } from 'node:string_decoder';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { cleanToken } from '../input/token.js';
import { type Answer, exchange, type Request } from './exchange.js';
import { TransientError } from './failure.js';
import { isRedirect, redirectOf } from './redirect.js';
import { refusalOf } from './refusal.js';
import { originOf, type Server, urlOf } from './server.js';
import { LONG_QUIET_MS } from './silence.js';

export interface Call extends Pick<Request, 'signal' | 'graceMs' | 'fresh'> {
  method?: 'GET' | 'POST' | 'DELETE';
  /** Sent as JSON. */
  body?: object;
  /** Gives the bytes from their start, each time that they are sent. */
  upload?: () => AsyncIterable<Uint8Array>;
  /** Of the upload. */
  type?: string;
  headers?: Record<string, string>;
  /** How long the answer may take or pause while the master shows on another connection that it is alive. */
  quietMs?: number;
}

/** For a call that makes something: an abort waits so long for the answer, to learn what to take back. */
export const ABORT_GRACE_MS = 3000;

/** A larger body can sit in the buffers of a slow link for longer than an answer is awaited. */
const SMALL_BODY_BYTES = 1 << 16;

async function isAlive(server: Server, signal: AbortSignal): Promise<boolean> {
  const ask = (path: string) =>
    callJson<{ status?: string }>({ ...server, onWait: undefined }, path, { signal, fresh: true });
  try {
    if ((await ask('/healthz')).status === 'ok') return true;
  } catch (error) {
    if (error instanceof TransientError) return false;
  }
  // A proxy may keep /healthz to itself, and pass on only the API.
  return ask('/v1/workers').then(
    () => true,
    (error) => error instanceof PfkError && error.code === 'rate_limited',
  );
}

function requestOf(server: Server, options: Call): Omit<Request, 'url'> {
  const { method = 'GET', body, upload, type = 'application/octet-stream', signal, graceMs, fresh } = options;
  const token = cleanToken(server.token);
  const bytes = body && Buffer.from(JSON.stringify(body));
  const isLong = upload || (bytes && bytes.length > SMALL_BODY_BYTES);
  const quietMs = isLong ? LONG_QUIET_MS : options.quietMs;
  return {
    method,
    headers: {
      ...options.headers,
      ...(token && { authorization: `Bearer ${token}` }),
      ...(bytes && { 'content-type': 'application/json' }),
      ...(upload
        ? { 'content-type': type }
        : method === 'POST' && { 'content-length': `${bytes?.length ?? 0}` }),
    },
    body: bytes ? () => [bytes] : upload,
    patience: quietMs ? { quietMs, isAlive: (stopped) => isAlive(server, stopped) } : undefined,
    signal,
    graceMs,
    fresh,
  };
}

/** The answer, if it is a 2xx. A problem is thrown as the PfkError that it was on the server. */
export async function call(server: Server, path: string, options: Call = {}): Promise<Answer> {
  const request = requestOf(server, options);
  const visited = [urlOf(server, path)];
  let answer = await exchange(server, { ...request, url: visited[0] });
  while (isRedirect(answer)) {
    answer.close();
    const url = redirectOf(answer, request.method, visited);
    visited.push(url);
    answer = await exchange(server, { ...request, url });
  }
  if (answer.status < 200 || answer.status >= 300 || answer.refusesTunnel) {
    const refusal = await refusalOf(server, answer);
    options.signal?.throwIfAborted();
    throw refusal;
  }
  server.found = true;
  // No call asks for a page, and one must not be saved as the user's table.
  if (answer.status === 204 || !answer.headers['content-type']?.startsWith('text/html')) return answer;
  answer.close();
  throw new PfkError(
    'invalid_option',
    `${originOf(server)} answered with a web page. Is it a pfkmeans master, or does a proxy want a sign-in?`,
  );
}

/** An answer's body as it arrives. */
export async function* textOf(answer: Answer): AsyncIterable<string> {
  const decoder = new StringDecoder();
  for await (const chunk of answer.bytes) yield decoder.write(chunk);
}

export async function callJson<Body>(server: Server, path: string, options: Call = {}): Promise<Body> {
  const { status, bytes } = await call(server, path, options);
  try {
    return (await json(bytes)) as Body;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    if (status === 204) return undefined as Body;
    throw new PfkError(
      'invalid_option',
      `${originOf(server)} did not answer in JSON. Is it a pfkmeans master?`,
    );
  }
}
