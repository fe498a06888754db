import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import { PfkError } from '../api/errors.js';
import { joinAddress } from '../system/listen-address.js';

/** What a URL does not say, or had better not. */
export interface RedisSecrets {
  /** Used when the URL has none. */
  password?: string;
  /** A PEM file of the authorities to trust in place of the system's. */
  caFile?: string;
}

export interface Address {
  host: string;
  port: number;
}

/** What holds for every node of one Redis. */
interface Login {
  db?: number;
  /** The version of IP that names are resolved to; 0 takes either. */
  family?: number;
  username?: string;
  password?: string;
}

export interface RedisTarget extends Login {
  /** One for each URL. */
  addresses: Address[];
  tls?: { ca?: Buffer };
}

/** What ioredis needs to open a socket and log in. */
export type NodeOptions = Address & Login & { tls?: ConnectionOptions };

/** A password may hold a comma, so only one that a scheme follows parts two URLs. */
const BETWEEN_URLS = /\s*,\s*(?=rediss?:\/\/)/i;
const PARAMETERS: Record<string, RegExp> = { db: /^\d+$/, family: /^[046]$/ };
const LOGIN_WORDS = { db: 'database', family: 'family', username: 'user', password: 'password' } as const;

export const placeOf = ({ host, port }: Address) => joinAddress(host, port);

/** No message quotes any part of the URL, because a password that is not encoded can end up in any. */
function invalidUrl(
  reason = 'expected a URL such as redis://127.0.0.1:6379, with any password percent-encoded',
): PfkError {
  return new PfkError('invalid_option', `Invalid --redis: ${reason}.`);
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

function parse(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^[^,]+$/.test(url.hostname) || !/^rediss?:$/.test(url.protocol)) throw invalidUrl();
  if (!/^\/?\d*$/.test(url.pathname)) throw invalidUrl();
  for (const [name, value] of url.searchParams) {
    if (!Object.hasOwn(PARAMETERS, name) || !PARAMETERS[name].test(value))
      throw invalidUrl('after "?", a URL may have only db=N and family=0, 4 or 6');
  }
  return url;
}

/** A setting may be given any number of times, in any of the URLs, as long as it is the same each time. */
function agreed<Value>(name: keyof Login, given: (Value | undefined)[]): Value | undefined {
  const values = new Set(given.filter((value) => value !== undefined));
  if (values.size > 1) throw invalidUrl(`it names more than one ${LOGIN_WORDS[name]}`);
  return [...values][0];
}

/** `text` is one URL, or several with commas between them. */
export function redisTarget(text: string, { password, caFile }: RedisSecrets): RedisTarget {
  const urls = text.split(BETWEEN_URLS).map(parse);
  const secure = urls[0].protocol === 'rediss:';
  if (urls.some(({ protocol }) => protocol !== urls[0].protocol))
    throw invalidUrl('it mixes redis:// and rediss://');
  if (caFile && !secure) {
    throw new PfkError('invalid_option', 'PFK_REDIS_CA is set, but --redis does not begin with rediss://.');
  }
  const parameter = (name: string) => urls.flatMap((url) => url.searchParams.getAll(name));
  const paths = urls.map((url) => url.pathname.slice(1)).filter(Boolean);
  const part = (name: 'username' | 'password') => urls.map((url) => decoded(url[name]));
  return {
    addresses: urls.map(({ hostname, port }) => ({
      host: hostname.replace(/^\[|\]$/g, ''),
      port: Number(port || 6379),
    })),
    db: agreed('db', [...paths, ...parameter('db')].map(Number)) ?? 0,
    family: agreed('family', parameter('family').map(Number)) ?? 0,
    username: agreed('username', part('username')),
    password: agreed('password', part('password')) ?? (password || undefined),
    tls: secure ? { ca: caFile ? readAuthorities(caFile) : undefined } : undefined,
  };
}

/** For a node that a URL names. */
export function nodeOptions({ addresses: _, tls, ...login }: RedisTarget, address: Address): NodeOptions {
  const servername = isIP(address.host) ? undefined : address.host;
  return { ...login, ...address, tls: tls && { ...tls, servername } };
}

/** A cluster names its nodes by address, while their certificates often bear only a name from the URLs. */
export function clusterOptions({ addresses, tls, ...login }: RedisTarget): Omit<NodeOptions, keyof Address> {
  const check: typeof checkServerIdentity = (node, cert) =>
    addresses.some(({ host }) => !checkServerIdentity(host, cert))
      ? undefined
      : checkServerIdentity(node, cert);
  return { ...login, tls: tls && { ...tls, checkServerIdentity: check } };
}
