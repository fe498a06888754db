/** What an answer other than a 2xx means, from the master or from what stands in front of it. */
import type { Problem } from '@pfkmeans/master/rest/contract/problem';
import { errorFrom, PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import type { Answer } from './exchange.js';
import { TransientError } from './failure.js';
import { originOf, type Server } from './server.js';

const TRANSIENT_STATUSES = [408, 429, 502, 503, 504];
/** A gateway says these when it has lost the master, perhaps after passing the request on. */
const GATEWAY_STATUSES = [502, 504];
const MAX_PROBLEM_BYTES = 1 << 22;

async function problemIn(answer: Answer): Promise<Problem | undefined> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    if (answer.refusesTunnel || !answer.headers['content-type']?.includes('json')) return undefined;
    for await (const chunk of answer.bytes) {
      bytes += chunk.length;
      if (bytes > MAX_PROBLEM_BYTES) return undefined;
      chunks.push(chunk);
    }
    const problem = JSON.parse(Buffer.concat(chunks).toString()) as Problem;
    // Other servers' errors have a `code` and a `detail` too.
    return problem.type.startsWith('urn:pfkmeans:') ? problem : undefined;
  } catch {
    return undefined;
  } finally {
    answer.close();
  }
}

function foreignRefusal(
  server: Server,
  { status, statusText, headers, proxy, refusesTunnel }: Answer,
): PfkError {
  const origin = originOf(server);
  const said = `${status} ${statusText}`.trim();
  const fallback = TRANSIENT_STATUSES.includes(status) || status >= 500 ? 'unavailable' : 'invalid_option';
  if (proxy && (refusesTunnel || status === 407)) {
    const refused = `Cannot reach the master at ${origin}: ${proxy.name} answered ${said}.`;
    if (status !== 407) {
      const remedy = 'Check the address, or list the host in NO_PROXY if it needs no proxy.';
      return new PfkError(status === 403 ? 'forbidden' : fallback, `${refused} ${remedy}`);
    }
    const remedy = proxy.url.username
      ? 'It does not accept the user and password in that variable.'
      : 'Give it a user and password in that variable, as http://USER:PASSWORD@HOST:PORT.';
    return new PfkError('unauthorized', `${refused} ${remedy}`);
  }
  const through = proxy ? `, asked through ${proxy.name},` : '';
  const answered = `${origin}${through} answered ${said}.`;
  const ofProxy = `${answered} That comes from a proxy or gateway, not from a pfkmeans master:`;
  if (status === 401) {
    const scheme = headers['www-authenticate']?.match(/^[\w-]+/)?.[0];
    return new PfkError(
      'unauthorized',
      `${ofProxy} it wants a sign-in of its own${scheme ? ` (${scheme})` : ''}.`,
    );
  }
  if (status === 403) return new PfkError('forbidden', `${ofProxy} its rules forbid this request.`);
  if (status === 407) {
    return new PfkError(
      'unauthorized',
      `${ofProxy} name it, with a user and password, in HTTP_PROXY or HTTPS_PROXY.`,
    );
  }
  if (status === 408)
    return new PfkError('request_timeout', `${ofProxy} it stopped waiting for the request.`);
  if (status === 413) {
    return new PfkError(
      'too_large',
      `${ofProxy} the request is over its size limit. Raise that (client_max_body_size in nginx), or compress the table with gzip.`,
    );
  }
  if (status === 429) return new PfkError('rate_limited', `${ofProxy} it limits the rate of requests.`);
  if (fallback === 'unavailable' && status > 501)
    return new PfkError(fallback, `${ofProxy} it gets no answer from one.`);
  return new PfkError(fallback, `${answered} Is it a pfkmeans master?`);
}

/** A problem becomes the PfkError that it was on the master. */
export async function refusalOf(server: Server, answer: Answer): Promise<PfkError> {
  const problem = await problemIn(answer);
  // The user's own proxy answers for any address, also for a mistyped one.
  if (problem || !answer.proxy) server.found = true;
  const error = problem ? errorFrom(problem.code, problem.detail) : foreignRefusal(server, answer);
  withWarnings(error, problem?.warnings);
  if (!TRANSIENT_STATUSES.includes(answer.status)) return error;
  return new TransientError(error.code, error.message, {
    retryAfterMs: 1000 * Math.max(0, Number(answer.headers['retry-after']) || 0),
    // The master may lose Redis between doing a thing and saying so.
    mayHaveArrived: problem ? answer.status === 503 : GATEWAY_STATUSES.includes(answer.status),
  });
}
