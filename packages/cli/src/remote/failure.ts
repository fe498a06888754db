/** What a connection that fails, or an answer other than a 2xx, means to the caller. */
import { type IncomingHttpHeaders, STATUS_CODES } from 'node:http';
import type { PeerCertificate } from 'node:tls';
import { type ErrorCode, errorFrom, PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import type { Problem } from '@pfkmeans/shared/api/views';
import { listed } from '../output/terminal.js';
import type { Connection } from './connection.js';
import type { ProxyServer } from './proxy.js';
import { hostOf, originOf, type Server, seconds } from './server.js';

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** The proxy that it came through, or from. */
  proxy?: ProxyServer;
  /** The body as it arrives. */
  bytes: AsyncIterable<Uint8Array>;
  /** For a body that is not wanted. */
  close(): void;
}

interface Circumstances {
  /** What the master asked for in `Retry-After`. */
  retryAfterMs?: number;
  /** How long the master had given no sign of life. */
  silentMs?: number;
  /** The master may have acted on the request. */
  mayHaveArrived?: boolean;
}

/** A failure that may pass: no connection, or a master that is busy or stopping. */
export class TransientError extends PfkError {
  readonly circumstances: Circumstances;

  constructor(code: ErrorCode, message: string, circumstances: Circumstances = {}, options?: ErrorOptions) {
    super(code, message, options);
    this.circumstances = circumstances;
  }
}

/** With no `reason`, the master or a proxy has said nothing for `silentMs`. */
export function unreachable(
  server: Server,
  { proxy, stage }: Connection,
  { reason, silentMs, cause }: { reason?: string; silentMs?: number; cause?: unknown },
): TransientError {
  const mayHaveArrived = stage === 'connected';
  if (mayHaveArrived && !reason) server.found = true;
  const silence = mayHaveArrived ? 'it has gone quiet' : `no connection after ${seconds(silentMs ?? 0)}`;
  const through = proxy ? ` through ${proxy.name}` : '';
  const message = `Cannot reach the master at ${originOf(server)}${through}: ${reason ?? silence}.`;
  return new TransientError('unavailable', message, { silentMs, mayHaveArrived }, { cause });
}

const CERTIFICATE_FAULT = /CERT|SIGNATURE|ISSUER/;
const OUT_OF_DATE = /EXPIRED|NOT_YET_VALID/;

type ConnectionError = NodeJS.ErrnoException & { cert?: PeerCertificate };

function namesIn(cert?: PeerCertificate): string {
  const names = cert?.subjectaltname?.split(', ').map((name) => name.replace(/^(DNS|IP Address):/, ''));
  if (names) return listed(names);
  return cert?.subject?.CN ? `the common name ${cert.subject.CN} alone` : 'no name';
}

function distrustOf(
  server: Server,
  { proxy, stage }: Connection,
  { code = '', message, cert }: ConnectionError,
): string {
  const ofProxy = stage === 'proxy' ? proxy : undefined;
  const who = `Cannot trust ${ofProxy?.name ?? originOf(server)}`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    const host = hostOf(ofProxy?.url ?? new URL(server.url));
    return `${who}: its certificate is for ${namesIn(cert)}, not for ${host}. Use a name that it holds, or add this one to it.`;
  }
  if (OUT_OF_DATE.test(code)) return `${who}: ${message}. Renew it, or check this machine's clock.`;
  const where = ofProxy ? 'in NODE_EXTRA_CA_CERTS' : 'with --tls-ca, or ca in the library';
  return `${who}: ${message}. Name its authority ${where}.`;
}

/** What undici has thrown, in the user's terms. */
export function lost(
  server: Server,
  connection: Connection,
  thrown: unknown,
  { silentMs, uploading }: { silentMs: number; uploading: boolean },
): PfkError {
  const { proxy, stage } = connection;
  const wrapped = Object(thrown) as ConnectionError;
  const cause = wrapped.code === 'UND_ERR_PRX_TLS' ? (wrapped.cause as ConnectionError) : wrapped;
  const [code, message] = [String(cause.code ?? ''), String(cause.message)];
  if (/^UND_ERR_.*TIMEOUT$/.test(code)) return unreachable(server, connection, { silentMs });
  // undici gives a proxy's refusal as an error, with the status in its message.
  const status = Number(/^Proxy .*\((\d{3})\)/.exec(message)?.[1]);
  if (proxy && status) return passing(proxyRefusal(server, proxy, status), status);
  const mistaken = (text: string) => new PfkError('invalid_option', text, { cause });
  if (CERTIFICATE_FAULT.test(code)) return mistaken(distrustOf(server, connection, cause));
  const who = (stage === 'proxy' && proxy?.name) || originOf(server);
  if (/wrong version number|packet length too long/.test(message)) {
    return mistaken(`No TLS is spoken at ${who}. Try its address with http://.`);
  }
  if (cause.name === 'HTTPParserError' && !server.found) {
    return mistaken(`${who} did not answer in HTTP. Is it a pfkmeans master?`);
  }
  const reason =
    uploading && ['EPIPE', 'ECONNRESET', 'UND_ERR_SOCKET'].includes(code)
      ? 'the upload was cut off, by a master that stopped or by a proxy that limits its size'
      : message.trim().replace(/\.$/, '') || code;
  return unreachable(server, connection, { reason, cause, ...(stage !== 'connected' && { silentMs }) });
}

const TRANSIENT_STATUSES = [408, 429, 502, 503, 504];
/** A gateway says these when it has lost the master, perhaps after passing the request on. */
const GATEWAY_STATUSES = [502, 504];
const MAX_PROBLEM_BYTES = 1 << 22;

async function problemIn(answer: Answer): Promise<Problem | undefined> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    if (!answer.headers['content-type']?.includes('json')) return undefined;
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

const said = (status: number) => `${status} ${STATUS_CODES[status] ?? ''}`.trim();
const codeOf = (status: number) =>
  TRANSIENT_STATUSES.includes(status) || status >= 500 ? 'unavailable' : 'invalid_option';

/** The same error, to be retried if its status is one that may pass. */
function passing(error: PfkError, status: number, circumstances?: Circumstances): PfkError {
  if (!TRANSIENT_STATUSES.includes(status)) return error;
  return new TransientError(error.code, error.message, circumstances);
}

/** Of the proxy that the user has named. */
function proxyRefusal(server: Server, proxy: ProxyServer, status: number): PfkError {
  const refused = `Cannot reach the master at ${originOf(server)}: ${proxy.name} answered ${said(status)}.`;
  if (status !== 407) {
    const remedy = 'Check the address, or list the host in NO_PROXY if it needs no proxy.';
    return new PfkError(status === 403 ? 'forbidden' : codeOf(status), `${refused} ${remedy}`);
  }
  const remedy = proxy.url.username
    ? 'It does not accept the user and password in that variable.'
    : 'Give it a user and password in that variable, as http://USER:PASSWORD@HOST:PORT.';
  return new PfkError('unauthorized', `${refused} ${remedy}`);
}

/** Of whatever else stands in front of the master. */
function gatewayRefusal(server: Server, { status, headers, proxy }: Answer): PfkError {
  const scheme = headers['www-authenticate']?.toString().match(/^[\w-]+/)?.[0];
  const meanings: Record<number, [ErrorCode, string]> = {
    401: ['unauthorized', `it wants a sign-in of its own${scheme ? ` (${scheme})` : ''}`],
    403: ['forbidden', 'its rules forbid this request'],
    407: ['unauthorized', 'name it, with a user and password, in HTTP_PROXY or HTTPS_PROXY'],
    408: ['request_timeout', 'it stopped waiting for the request'],
    413: [
      'too_large',
      'the request is over its size limit. Raise that (client_max_body_size in nginx), or compress the table with gzip',
    ],
    429: ['rate_limited', 'it limits the rate of requests'],
  };
  const [code, meaning] = meanings[status] ?? [codeOf(status), status > 501 && 'it gets no answer from one'];
  const through = proxy ? `, asked through ${proxy.name},` : '';
  const explained = meaning
    ? `That comes from a proxy or gateway, not from a pfkmeans master: ${meaning}.`
    : 'Is it a pfkmeans master?';
  return new PfkError(code, `${originOf(server)}${through} answered ${said(status)}. ${explained}`);
}

/** A problem becomes the PfkError that it was on the master. */
export async function refusalOf(server: Server, answer: Answer): Promise<PfkError> {
  const problem = await problemIn(answer);
  // The user's own proxy answers for any address, also for a mistyped one.
  if (problem || !answer.proxy) server.found = true;
  const error = problem ? errorFrom(problem.code, problem.detail) : gatewayRefusal(server, answer);
  withWarnings(error, problem?.warnings);
  return passing(error, answer.status, {
    retryAfterMs: 1000 * Math.max(0, Number(answer.headers['retry-after']) || 0),
    // The master may lose Redis between doing a thing and saying so.
    mayHaveArrived: problem ? answer.status === 503 : GATEWAY_STATUSES.includes(answer.status),
  });
}
