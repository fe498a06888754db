import rateLimit from '@fastify/rate-limit';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance } from 'fastify';

/** Counts the scope's requests by address. Those that the guard refused use up nobody's share. */
export async function limitRate(app: FastifyInstance, perSecond: number): Promise<void> {
  if (perSecond === 0) return;
  await app.register(rateLimit, { global: false });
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
