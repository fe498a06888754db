import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance } from 'fastify';
import type { Service } from '../jobs/service.js';
import { PUBLIC } from './guard.js';
import { giveUpInOutage } from './outage.js';

function checkReady(service: Service, draining: AbortSignal): void {
  const cause = draining.aborted ? 'This master is stopping.' : service.trouble();
  if (cause) throw new PfkError('unavailable', `${cause} Try again soon.`);
}

export function readinessRoute(app: FastifyInstance, service: Service, draining: AbortSignal): void {
  app.get('/readyz', PUBLIC, async () => {
    checkReady(service, draining);
    return { status: 'ok' };
  });
}

/** Refuses the scope's requests while the master cannot serve them. Call it before adding the routes. */
export function requireReady(app: FastifyInstance, service: Service, draining: AbortSignal): void {
  app.addHook('onRequest', async () => checkReady(service, draining));
  giveUpInOutage(app, () => service.trouble());
}
