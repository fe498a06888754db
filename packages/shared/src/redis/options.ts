import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import type { SentinelConnectionOptions } from 'ioredis';
import { PfkError } from '../api/errors.js';
import { joinAddress } from '../system/listen-address.js';

/** What a URL does not say, or had better not. */
export interface RedisSecrets {
  /** Used when the URL has none. */
  password?: string;
  /** A PEM file of the authorities to trust in place of the system's. */
  caFile?: string;
  sentinelPassword?: string;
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
  /** Set when the addresses are those of Sentinels, which know the primary by this name. */
  sentinel?: { name: string; password?: string };
}

/** What ioredis needs to open a socket and log in. */
export type NodeOptions = Address & Login & { tls?: ConnectionOptions } & Partial<SentinelOptions>;
type SentinelOptions = Omit<SentinelConnectionOptions, 'tls'>;

/** A password may hold a comma, so only one that a scheme follows parts two URLs. */
const BETWEEN_URLS = /\s*,\s*(?=rediss?(?:\+sentinel)?:\/\/)/i;
const PARAMETERS: Record<string, RegExp> = { db: /^\d+$/, family: /^[046]$/ };
const PORTS = { redis: 6379, sentinel: 26_379 };
/** Sentinel answers from its memory. */
const SENTINEL_ANSWER_MS = 1000;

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

const namesSentinel = ({ protocol }: URL) => protocol.endsWith('+sentinel:');

function parse(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^[^,]+$/.test(url.hostname) || !/^rediss?(\+sentinel)?:$/.test(url.protocol))
    throw invalidUrl();
  if (!(namesSentinel(url) ? /^(\/[^/]+)?(\/\d*)?$/ : /^\/?\d*$/).test(url.pathname)) throw invalidUrl();
  for (const [name, value] of url.searchParams) {
    if (!Object.hasOwn(PARAMETERS, name) || !PARAMETERS[name].test(value))
      throw invalidUrl('after "?", a URL may have only db=N and family=0, 4 or 6');
  }
  return url;
}

/** A setting may be given any number of times, in any of the URLs, as long as it is the same each time. */
function agreed<Value>(what: string, given: (Value | undefined)[]): Value | undefined {
  const values = new Set(given.filter((value) => value !== undefined));
  if (values.size > 1) throw invalidUrl(`it names more than one ${what}`);
  return [...values][0];
}

/** `text` is one URL, or several with commas between them. */
export function redisTarget(text: string, { password, caFile, sentinelPassword }: RedisSecrets): RedisTarget {
  const urls = text.split(BETWEEN_URLS).map(parse);
  const secure = urls[0].protocol.startsWith('rediss');
  const schemes = [...new Set(urls.map(({ protocol }) => `${protocol}//`))];
  if (schemes.length > 1) throw invalidUrl(`it mixes ${schemes.sort().join(' and ')}`);
  if (caFile && !secure) {
    throw new PfkError('invalid_option', 'PFK_REDIS_CA is set, but --redis does not begin with rediss://.');
  }
  const parameter = (name: string) => urls.flatMap((url) => url.searchParams.getAll(name));
  const guided = namesSentinel(urls[0]);
  const step = (at: number) => urls.flatMap((url) => decoded(url.pathname.split('/')[at] ?? '') ?? []);
  const name = guided ? agreed('primary', step(1)) : undefined;
  if (guided && !name)
    throw invalidUrl("expected the primary's name, as in redis+sentinel://127.0.0.1:26379/mymaster");
  const part = (name: 'username' | 'password') => urls.map((url) => decoded(url[name]));
  return {
    addresses: urls.map(({ hostname, port }) => ({
      host: hostname.replace(/^\[|\]$/g, ''),
      port: Number(port || PORTS[guided ? 'sentinel' : 'redis']),
    })),
    db: agreed('database', [...step(guided ? 2 : 1), ...parameter('db')].map(Number)) ?? 0,
    family: agreed('family', parameter('family').map(Number)) ?? 0,
    username: agreed('user', part('username')),
    password: agreed('password', part('password')) ?? (password || undefined),
    tls: secure ? { ca: caFile ? readAuthorities(caFile) : undefined } : undefined,
    ...(name && { sentinel: { name, password: sentinelPassword || undefined } }),
  };
}

/** For a node that a URL names. */
export function nodeOptions({ addresses: _, tls, ...login }: RedisTarget, address: Address): NodeOptions {
  const servername = isIP(address.host) ? undefined : address.host;
  return { ...login, ...address, tls: tls && { ...tls, servername } };
}

/** A cluster and Sentinel name nodes by address, while their certificates often bear only a name from the URLs. */
export function learntOptions({
  addresses,
  tls,
  sentinel: _,
  ...login
}: RedisTarget): Omit<NodeOptions, keyof Address> {
  const check: typeof checkServerIdentity = (node, cert) =>
    addresses.some(({ host }) => !checkServerIdentity(host, cert))
      ? undefined
      : checkServerIdentity(node, cert);
  return { ...login, tls: tls && { ...tls, checkServerIdentity: check } };
}

/** For the node that the Sentinels name as the primary, whose address `onNamed` is told. The connection ends with a failover. */
export function sentinelOptions(target: RedisTarget, onNamed: (address: Address) => void): NodeOptions {
  const node = learntOptions(target);
  return {
    ...node,
    ...target.addresses[0],
    sentinels: target.addresses,
    name: target.sentinel?.name,
    sentinelPassword: target.sentinel?.password,
    sentinelTLS: node.tls,
    enableTLSForSentinelMode: true,
    sentinelCommandTimeout: SENTINEL_ANSWER_MS,
    sentinelRetryStrategy: () => null,
    failoverDetector: true,
    // So that `natMap` hears of the primary alone.
    updateSentinels: false,
    natMap(place) {
      const at = place.lastIndexOf(':');
      onNamed({ host: place.slice(0, at), port: Number(place.slice(at + 1)) });
      return null;
    },
  };
}
