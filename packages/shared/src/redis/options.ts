import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import { PfkError } from '../api/errors.js';

/** What a URL does not say, or had better not. */
export interface RedisSecrets {
  /** Used when the URL has none. */
  password?: string;
  /** A PEM file of the authorities to trust in place of the system's. */
  caFile?: string;
}

export interface RedisTarget {
  host: string;
  port: number;
  db: number;
  username?: string;
  password?: string;
  tls?: ConnectionOptions;
}

/** No message quotes the URL, because it may hold a password. */
function invalidUrl(): PfkError {
  return new PfkError(
    'invalid_option',
    'Invalid --redis: expected a URL such as redis://127.0.0.1:6379, with any password percent-encoded.',
  );
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    throw invalidUrl();
  }
}

function readAuthorities(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new PfkError('file_not_found', `Cannot read PFK_REDIS_CA: ${(error as Error).message}`);
  }
}

export function redisTarget(url: string, { password, caFile }: RedisSecrets): RedisTarget {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed?.hostname || !/^rediss?:$/.test(parsed.protocol) || !/^\/?\d*$/.test(parsed.pathname)) {
    throw invalidUrl();
  }
  const secure = parsed.protocol === 'rediss:';
  if (caFile && !secure) {
    throw new PfkError('invalid_option', 'PFK_REDIS_CA is set, but --redis does not begin with rediss://.');
  }
  const host = parsed.hostname.replace(/^\[|\]$/g, '');
  return {
    host,
    port: Number(parsed.port || 6379),
    db: Number(parsed.pathname.slice(1)),
    username: decoded(parsed.username),
    password: decoded(parsed.password) ?? (password || undefined),
    tls: secure
      ? { ca: caFile ? readAuthorities(caFile) : undefined, servername: isIP(host) ? undefined : host }
      : undefined,
  };
}

/** A cluster names its nodes by address, while their certificates often bear only the name in the URL. */
export function clusterTls({ host, tls }: RedisTarget): ConnectionOptions | undefined {
  return (
    tls && {
      ca: tls.ca,
      checkServerIdentity: (node, cert) => checkServerIdentity(node, cert) && checkServerIdentity(host, cert),
    }
  );
}
