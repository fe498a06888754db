import rateLimit from '@fastify/rate-limit';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance } from 'fastify';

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
