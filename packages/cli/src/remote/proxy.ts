/** Which proxy the environment names for a URL. */
import { BlockList, isIP } from 'node:net';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { isLoopback } from '@pfkmeans/shared/system/listen-address';
import { hostOf } from './server.js';

export interface ProxyServer {
  /** With the user and the password, so never for a message. */
  url: URL;
  /** For messages. */
  name: string;
}

const SCHEMES = ['http:', 'https:', 'socks:', 'socks4:', 'socks4a:', 'socks5:', 'socks5h:'];

/** The first of the variables that is set. Lower case wins, as it does in curl and wget. */
function firstSet(
  env: NodeJS.ProcessEnv,
  ...names: string[]
): { variable: string; value: string } | undefined {
  return names
    .flatMap((name) => [name, name.toUpperCase()])
    .map((variable) => ({ variable, value: env[variable]?.trim() ?? '' }))
    .find(({ value }) => value !== '');
}

/** To a proxy these would mean its own machine. */
function isThisMachine(host: string): boolean {
  return isLoopback(host) || host.endsWith('.localhost') || host === '0.0.0.0' || host === '::';
}

function isInRange(host: string, range: string): boolean {
  const [address, given] = range.split('/');
  const version = isIP(host);
  const allBits = version === 4 ? 32 : 128;
  const bits = given === undefined ? allBits : Number.parseInt(given, 10);
  if (isIP(address) !== version || !(bits >= 0 && bits <= allBits)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(address, bits, family);
  return list.check(host, family);
}

/** An entry of NO_PROXY is `*`, a domain with all under it, an address or a range, and may end in a port. */
function isExempt(host: string, port: string, entry: string): boolean {
  const [, name = entry, onlyPort] =
    entry.match(/^\[(.*)\](?::(\d+))?$/) ?? entry.match(/^([^:]*):(\d+)$/) ?? [];
  if (onlyPort && onlyPort !== port) return false;
  if (name === '*') return true;
  if (isIP(host)) return isInRange(host, name);
  return `.${host}`.endsWith(`.${name.replace(/^\*?\.|\.$/g, '')}`);
}

function parseProxy(variable: string, value: string): URL {
  try {
    const url = new URL(value.includes('://') ? value : `http://${value}`);
    decodeURIComponent(`${url.username}:${url.password}`);
    // A bare "/", "?" or "#" in a password makes the start of it pass for the host and the port.
    const isMisread = `${url.pathname}${url.search}${url.hash}`.includes('@');
    if (SCHEMES.includes(url.protocol) && url.hostname && !isMisread) return url;
  } catch {
    // The parser's own error quotes the value.
  }
  throw new PfkError(
    'invalid_option',
    `Invalid ${variable}: expected an http, https or socks5 URL such as http://proxy.example:3128, with any password percent-encoded.`,
  );
}

export function proxyFor(target: URL, env = process.env): ProxyServer | undefined {
  const secure = target.protocol === 'https:';
  const setting = firstSet(env, secure ? 'https_proxy' : 'http_proxy', 'all_proxy');
  const host = hostOf(target).replace(/\.$/, '');
  if (!setting || isThisMachine(host)) return undefined;
  const port = target.port || (secure ? '443' : '80');
  const exempt = firstSet(env, 'no_proxy')
    ?.value.toLowerCase()
    .match(/[^\s,]+/g);
  if (exempt?.some((entry) => isExempt(host, port, entry))) return undefined;
  const url = parseProxy(setting.variable, setting.value);
  return { url, name: `the proxy ${url.protocol}//${url.host} (${setting.variable})` };
}
