import type { AddressInfo } from 'node:net';
import rateLimit from '@fastify/rate-limit';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { bearerOf } from '@pfkmeans/shared/system/access';
import { isLoopback } from '@pfkmeans/shared/system/listen-address';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { addHook } from './hooks.js';
import { type Holder, includes, type Keyring } from './keyring.js';
import { type Rule, ruleOf } from './openapi/operations.js';

function refuseToken({ headers }: FastifyRequest, reply: FastifyReply): never {
  const given = headers.authorization !== undefined;
  reply.header('www-authenticate', `Bearer realm="pfkmeans"${given ? ', error="invalid_token"' : ''}`);
  throw new PfkError(
    'unauthorized',
    given
      ? "The token is not this master's."
      : 'This master needs a token. Send it as "Authorization: Bearer TOKEN"; pfk reads it from PFK_TOKEN.',
  );
}

/** Logs who asks for a change or is refused, and at the level `debug` who asks for anything else. */
function requireRole({ method, url, log }: FastifyRequest, { name, role }: Holder, rule: Rule): void {
  const isAllowed = rule.role === 'public' || includes(role, rule.role);
  const level = !isAllowed || rule.changes ? 'info' : 'debug';
  log[level](
    { token: name, method, path: url.split('?')[0] },
    isAllowed ? 'Admitted a request.' : 'Refused a request.',
  );
  if (isAllowed) return;
  const needed = rule.role === 'admin' ? "the master's own token" : `one with the role ${rule.role}`;
  throw new PfkError(
    'not_permitted',
    `The token ${name} has the role ${role}, and this request needs ${needed}.`,
  );
}

const parseUrl = (text: string) => (URL.canParse(text) ? new URL(text) : undefined);

/** A page whose own name was made to resolve to 127.0.0.1 still sends that name. */
function requireLoopbackName({ headers: { host } }: FastifyRequest): void {
  if (host === undefined) return;
  const name = parseUrl(`http://${host}`)?.hostname.replace(/^\[|\]$/g, '') ?? '';
  if (isLoopback(name) || name.endsWith('.localhost')) return;
  throw new PfkError(
    'forbidden',
    `With no token, this master answers only as localhost, not as ${JSON.stringify(host)}. Start it with PFK_TOKEN to use another name.`,
  );
}

/** A browser lets any page post a form or load an image from here, but says that it does. A link may be followed. */
function requireOwnPage({ headers, method }: FastifyRequest): void {
  const { origin, host, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = headers;
  const isLink = method === 'GET' && destination === 'document';
  const foreign =
    site === undefined
      ? origin !== undefined && parseUrl(origin)?.host !== host?.toLowerCase()
      : site !== 'same-origin' && site !== 'none' && !isLink;
  if (foreign)
    throw new PfkError('forbidden', 'With no token, this master refuses requests from other web pages.');
}

/** A path with no route tells nothing, so any token may hear that. */
const NO_ROUTE: Rule = { role: 'predict', changes: false };

/** Guards every route by its rule, before a body is read. There is no keyring if the master has no token. */
export function guardRoutes(app: FastifyInstance, keyring?: Keyring): void {
  let onLoopback = false;
  let goodHost: string | undefined;
  app.server.on('listening', () => {
    onLoopback = isLoopback((app.server.address() as AddressInfo).address);
  });
  addHook(app, 'onRequest', (request, reply) => {
    const rule = request.is404 ? NO_ROUTE : ruleOf(request.method, request.routeOptions.url);
    if (rule.role === 'public') return;
    if (keyring) {
      const admit = (holder?: Holder) => requireRole(request, holder ?? refuseToken(request, reply), rule);
      const holder = keyring.holderOf(bearerOf(request.headers.authorization));
      return holder instanceof Promise ? holder.then(admit) : admit(holder);
    }
    if (onLoopback && request.headers.host !== goodHost) requireLoopbackName(request);
    goodHost = request.headers.host;
    requireOwnPage(request);
  });
}

/** One IPv6 client can choose among all the addresses of its network, so these count as one. */
const IPV6_PREFIX_BITS = 64;

/** Counts the scope's requests by address. Those that the guard refused use up nobody's share. */
export async function limitRate(app: FastifyInstance, perSecond: number): Promise<void> {
  if (perSecond === 0) return;
  await app.register(rateLimit, { global: false, ipv6Subnet: IPV6_PREFIX_BITS });
  const count = app.createRateLimit({ max: perSecond, timeWindow: 1000 });
  app.addHook('onRequest', async (request) => {
    const counted = await count(request);
    if (counted.isAllowed || !counted.isExceeded) return;
    throw new PfkError(
      'rate_limited',
      `This address sent more than ${perSecond} requests in a second. Slow down, or raise the master's --max-requests-per-second.`,
    );
  });
}
