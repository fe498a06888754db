/** The master that a client talks to: its addresses, and what the user is told while waiting for it. */
import { PfkError } from '@pfkmeans/shared/api/errors';

export interface Server {
  url: string;
  token?: string;
  /** PEM, to check the master's certificate against, in place of the usual authorities. */
  ca?: string | Buffer;
  /** How long a failure that may pass is retried, counted from the master's last sign of life. */
  retryMs?: number;
  /** How long a request waits with no sign of life before it counts as such a failure. */
  silenceMs?: number;
  /** Told when a call starts to wait for something that the user may have to mend. */
  onWait?: (message: string) => void;
  /** Set once something at the address has answered, or has taken a connection and sat on it. */
  found?: boolean;
  /** Set while the user knows of the present silence. */
  toldOfSilence?: boolean;
}

/** A path in the server's URL is kept, for a master behind a proxy. */
export function urlOf(server: Server, path: string): URL {
  const base = URL.canParse(server.url) ? new URL(server.url) : undefined;
  if (base?.protocol !== 'http:' && base?.protocol !== 'https:') {
    throw new PfkError('invalid_option', 'Invalid server: expected a URL such as http://127.0.0.1:8080.');
  }
  return new URL(base.pathname.replace(/\/$/, '') + path, base);
}

/** For messages: it has no user or password. */
export const originOf = (server: Server): string => new URL(server.url).origin;

/** Without the brackets of an IPv6 address. */
export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');

export function queryOf(values: object): URLSearchParams {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
}

/** The user and the password of a URL as the value of a header, if it has them. */
export function basicLogin({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64')}`;
}

export const seconds = (ms: number): string => `${+(ms / 1000).toFixed(ms < 3000 ? 1 : 0)} s`;

/** A master that has just started has yet to meet its workers. */
const WAIT_NOTICE_MS = 1000;
/** By `waitingFor`. A reason from a newer release is given in its own word. */
const AWAITED = new Map([
  ['workers', 'a worker'],
  ['memory', 'the master to have memory for it'],
  ['turn', 'earlier ones to end'],
  ['storage', 'its source or the store to answer'],
]);

/** Takes each `waitingFor` of a job or an import, and tells the user of one that lasts. Undefined ends it. */
export function waitNotice(
  server: Server,
  subject: string,
): (waitingFor: string | undefined, trouble?: string) => void {
  let notice: NodeJS.Timeout | undefined;
  let awaited: string | undefined;
  return (waitingFor, trouble) => {
    if (waitingFor === awaited) return;
    awaited = waitingFor;
    clearTimeout(notice);
    if (!waitingFor) return;
    const message = `${subject} is waiting for ${AWAITED.get(waitingFor) ?? waitingFor}.${trouble ? ` ${trouble}` : ''}`;
    notice = setTimeout(() => server.onWait?.(message), WAIT_NOTICE_MS);
  };
}
