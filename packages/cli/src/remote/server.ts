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
