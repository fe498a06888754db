/** A call of the REST API: its headers, its redirects, its answer, and trying it again. */
import { json } from 'node:stream/consumers';
import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { cleanToken } from '../input/credentials.js';
import { exchange, LONG_QUIET_MS, type Request } from './exchange.js';
import { type Answer, refusalOf, TransientError } from './failure.js';
import { basicLogin, originOf, type Server, seconds, urlOf } from './server.js';

export interface Call extends Pick<Request, 'signal' | 'graceMs' | 'quietMs'> {
  method?: Request['method'];
  /** Sent as JSON. */
  body?: object;
  /** Gives the bytes from their start, each time that they are sent. */
  upload?: () => AsyncIterable<Uint8Array>;
  /** Of the upload. */
  type?: string;
  headers?: Record<string, string>;
}

/** For a call that makes something: an abort waits so long for the answer, to learn what to take back. */
export const ABORT_GRACE_MS = 3000;

/** A larger body can sit in the buffers of a slow link for longer than an answer is awaited. */
const SMALL_BODY_BYTES = 1 << 16;

/** The copy of the server has a connection of its own. */
async function isAlive(server: Server, signal: AbortSignal): Promise<boolean> {
  const ask = (path: string) =>
    callJson<{ status?: string }>({ ...server, onWait: undefined }, path, { signal });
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

function requestOf(server: Server, url: URL, options: Call): Request {
  const { method = 'GET', body, upload, type = 'application/octet-stream', signal, graceMs } = options;
  const token = cleanToken(server.token);
  const authorization = token ? `Bearer ${token}` : basicLogin(url);
  const bytes = body && Buffer.from(JSON.stringify(body));
  const isLong = upload || (bytes && bytes.length > SMALL_BODY_BYTES);
  return {
    method,
    headers: {
      ...options.headers,
      ...(authorization && { authorization }),
      ...((bytes || upload) && { 'content-type': bytes ? 'application/json' : type }),
    },
    body: bytes ?? upload,
    quietMs: isLong ? LONG_QUIET_MS : options.quietMs,
    isAlive: (stopped) => isAlive(server, stopped),
    signal,
    graceMs,
  };
}

const REDIRECTS = [301, 302, 303, 307, 308];
const SEE_OTHER = 303;
const MAX_REDIRECTS = 10;

/** Leaves out the query, in which a sign-in page keeps its secrets. */
const placeOf = ({ protocol, host, pathname }: URL): string => `${protocol}//${host}${pathname}`;

/**
 * Where to send the same request next, after the `visited` URLs. A browser would turn a POST into a GET on 301
 * and 302, but here that would list jobs in place of submitting one. undici's own redirects cannot send a
 * streamed body again, and would take the data to another origin.
 */
function redirectOf({ status, headers }: Answer, method: string, visited: URL[]): URL {
  const from = visited[visited.length - 1];
  const refused = (why: string) => new PfkError('invalid_option', `${placeOf(visited[0])} redirects ${why}`);
  const { location = '' } = headers;
  if (!URL.canParse(location, from.href)) throw refused('to something that is no URL.');
  const to = new URL(location, from);
  if (to.origin !== from.origin) {
    throw refused(
      `to ${placeOf(to)}, on another origin, where neither the token nor the data is sent. If the master is there, give that address as the server.`,
    );
  }
  if (status === SEE_OTHER && method !== 'GET') {
    throw refused(
      `a ${method} to ${placeOf(to)} with 303, which would make it a GET. The proxy must use 307 or 308.`,
    );
  }
  // The options for reading are in the query, and would be lost without a word.
  to.search ||= from.search;
  if (visited.some(({ href }) => href === to.href) || visited.length > MAX_REDIRECTS) {
    throw refused(`in a loop, through ${placeOf(to)}. Check the proxy in front of the master.`);
  }
  return to;
}

/** The answer, if it is a 2xx. A problem is thrown as the PfkError that it was on the server. */
export async function call(server: Server, path: string, options: Call = {}): Promise<Answer> {
  const visited = [urlOf(server, path)];
  const request = requestOf(server, visited[0], options);
  let answer = await exchange(server, visited[0], request);
  while (REDIRECTS.includes(answer.status) && answer.headers.location !== undefined) {
    answer.close();
    const url = redirectOf(answer, request.method, visited);
    visited.push(url);
    answer = await exchange(server, url, request);
  }
  if (answer.status < 200 || answer.status >= 300) {
    const refusal = await refusalOf(server, answer);
    options.signal?.throwIfAborted();
    throw refusal;
  }
  server.found = true;
  // No call asks for a page, and one must not be saved as the user's table.
  if (answer.status === 204 || !String(answer.headers['content-type']).startsWith('text/html')) return answer;
  answer.close();
  throw new PfkError(
    'invalid_option',
    `${originOf(server)} answered with a web page. Is it a pfkmeans master, or does a proxy want a sign-in?`,
  );
}

/** An answer's body as it arrives. */
export async function* textOf(bytes: AsyncIterable<Uint8Array>): AsyncIterable<string> {
  const decoder = new StringDecoder();
  for await (const chunk of bytes) yield decoder.write(chunk);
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

/** A job outlives its master, so a restart of that is waited out. */
const RETRY_MS = 60_000;
/** Enough for a master that is just starting. After that, the address is more likely mistyped. */
const FIRST_CONTACT_MS = 5000;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;

function givingUp(server: Server, { code, message, cause }: TransientError, afterMs: number): PfkError {
  const advice = server.found ? '' : ' Is the address right, and is the master running?';
  return new PfkError(code, `${message} Gave up after ${seconds(afterMs)}.${advice}`, { cause });
}

/**
 * Makes an attempt until it ends with other than a passing failure, or has failed for `retryMs` on end. One
 * that lasts calls `answered` on each sign of life, which starts that time again.
 */
export async function retrying<T>(
  server: Server,
  signal: AbortSignal | undefined,
  attempt: (answered: () => void) => Promise<T>,
): Promise<T> {
  let outage: { since: number; pause: number; told?: boolean } | undefined;
  for (;;) {
    try {
      return await attempt(() => {
        outage = undefined;
      });
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      signal?.throwIfAborted();
      const { retryAfterMs = 0, silentMs = 0 } = error.circumstances;
      outage ??= { since: performance.now() - silentMs, pause: FIRST_PAUSE_MS };
      const isBrief = server.retryMs === undefined && !server.found;
      const patience = isBrief ? FIRST_CONTACT_MS : (server.retryMs ?? RETRY_MS);
      const spent = performance.now() - outage.since;
      // The random part keeps clients that were refused together from returning together.
      const pause = retryAfterMs + outage.pause * (0.5 + Math.random() / 2);
      if (spent + retryAfterMs + FIRST_PAUSE_MS > patience) throw givingUp(server, error, spent);
      if (!isBrief && !outage.told) {
        outage.told = true;
        server.onWait?.(`${error.message} (Retrying for up to ${seconds(patience - spent)}.)`);
      }
      outage.pause = Math.min(2 * outage.pause, LONGEST_PAUSE_MS);
      await sleep(Math.min(pause, patience - spent), undefined, { signal }).catch(() =>
        signal?.throwIfAborted(),
      );
    }
  }
}

/** For a request that is harmless to repeat. */
export function retryJson<Body>(server: Server, path: string, options: Call = {}): Promise<Body> {
  return retrying(server, options.signal, () => callJson<Body>(server, path, options));
}

/** What is gone after a request whose answer was lost counts as deleted by it. */
export function retryDelete(server: Server, path: string, options: Call = {}): Promise<void> {
  let mayBeDone = false;
  return retrying(server, options.signal, () =>
    callJson<void>(server, path, { ...options, method: 'DELETE' }).catch((error) => {
      if (mayBeDone && error instanceof PfkError && error.code === 'not_found') return;
      if (error instanceof TransientError && error.circumstances.mayHaveArrived) mayBeDone = true;
      throw error;
    }),
  );
}
