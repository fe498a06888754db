/** What a connection that fails means to the caller. */
import type { PeerCertificate } from 'node:tls';
import { type ErrorCode, PfkError } from '@pfkmeans/shared/api/errors';
import { listed } from '../output/short-name.js';
import type { ProxyServer } from './proxy.js';
import { hostOf, originOf, type Server } from './server.js';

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

/** How far a request has come. `proxy` lasts until the proxy has made its own connection. */
export type Stage = 'proxy' | 'connecting' | 'uploading' | 'connected';

export interface Way {
  server: Server;
  proxy?: ProxyServer;
  stage: Stage;
}

export const isConnected = ({ stage }: Way): boolean => stage === 'uploading' || stage === 'connected';

export function unreachable(way: Way, reason: string, silentMs?: number, cause?: unknown): TransientError {
  const through = way.proxy ? ` through ${way.proxy.name}` : '';
  const message = `Cannot reach the master at ${originOf(way.server)}${through}: ${reason}.`;
  return new TransientError(
    'unavailable',
    message,
    { silentMs, mayHaveArrived: isConnected(way) },
    { cause },
  );
}

const CERTIFICATE_FAULT = /CERT|SIGNATURE|ISSUER/;
const OUT_OF_DATE = /EXPIRED|NOT_YET_VALID/;

type ConnectionError = NodeJS.ErrnoException & { cert?: PeerCertificate };

function namesIn(cert?: PeerCertificate): string {
  const names = cert?.subjectaltname?.split(', ').map((name) => name.replace(/^(DNS|IP Address):/, ''));
  if (names) return listed(names);
  return cert?.subject?.CN ? `the common name ${cert.subject.CN} alone` : 'no name';
}

function distrustOf({ server, proxy, stage }: Way, { code = '', message, cert }: ConnectionError): string {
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

export function lost(way: Way, thrown: unknown): PfkError {
  const error = thrown as ConnectionError;
  const { code = '', message } = error;
  // The errors of a proxy's library may hold its settings, and with them its password.
  const cause = way.stage === 'proxy' ? undefined : error;
  const mistaken = (text: string) => new PfkError('invalid_option', text, { cause });
  if (CERTIFICATE_FAULT.test(code)) return mistaken(distrustOf(way, error));
  const who = (way.stage === 'proxy' && way.proxy?.name) || originOf(way.server);
  if (/wrong version number|packet length too long/.test(message)) {
    return mistaken(`No TLS is spoken at ${who}. Try its address with http://.`);
  }
  if (code.startsWith('HPE_') && !way.server.found) {
    return mistaken(`${who} did not answer in HTTP. Is it a pfkmeans master?`);
  }
  const isCutOff = way.stage === 'uploading' && (code === 'EPIPE' || code === 'ECONNRESET');
  const reason = isCutOff
    ? `the upload was cut off (${code}), by a master that stopped or by a proxy that limits its size`
    : message.trim().replace(/\.$/, '') || code;
  return unreachable(way, reason, undefined, cause);
}
