import { EventEmitter, once, setMaxListeners } from 'node:events';
import type { FastifyInstance } from 'fastify';

/** Makes `app.close()` wait up to `drainMs` for the requests in flight. The signal aborts when that begins. */
export function drainOnClose(app: FastifyInstance, drainMs: number): AbortSignal {
  const draining = new AbortController();
  setMaxListeners(0, draining.signal);
  const flight = new EventEmitter();
  let inFlight = 0;
  app.addHook('onRequest', async (_request, reply) => {
    if (draining.signal.aborted || reply.raw.closed) return;
    inFlight++;
    reply.raw.once('close', () => {
      if (--inFlight === 0) flight.emit('none');
    });
  });
  app.addHook('preClose', async () => {
    draining.abort();
    if (inFlight === 0) return;
    app.log.info({ requests: inFlight }, 'Draining.');
    await once(flight, 'none', { signal: AbortSignal.timeout(drainMs) }).catch(() =>
      app.log.warn({ requests: inFlight }, 'Cutting off the requests that outlasted the time to drain.'),
    );
  });
  return draining.signal;
}
