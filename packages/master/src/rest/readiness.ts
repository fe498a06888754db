import { EventEmitter, once, setMaxListeners } from 'node:events';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Service } from '../jobs/service.js';
import { addHook } from './hooks.js';

function checkReady(service: Service, draining: AbortSignal): void {
  const cause = draining.aborted ? 'This master is stopping.' : service.trouble();
  if (cause) throw new PfkError('unavailable', `${cause} Try again soon.`);
}

export function readinessRoute(app: FastifyInstance, service: Service, draining: AbortSignal): void {
  app.get('/readyz', async () => {
    checkReady(service, draining);
    return { status: 'ok' };
  });
}

/** Refuses the scope's requests while the master cannot serve them. Call it before adding the routes. */
export function requireReady(app: FastifyInstance, service: Service, draining: AbortSignal): void {
  addHook(app, 'onRequest', () => checkReady(service, draining));
  giveUpInOutage(app, () => service.trouble());
}

/** Makes `app.close()` wait up to `drainMs` for the requests in flight. The signal aborts when that begins. */
export function drainOnClose(app: FastifyInstance, drainMs: number): AbortSignal {
  const draining = new AbortController();
  setMaxListeners(0, draining.signal);
  const flight = new EventEmitter();
  let inFlight = 0;
  addHook(app, 'onRequest', (_request, reply) => {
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

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Once its answer has begun, the route keeps it alive without the storage. */
    outlastsOutage?: boolean;
  }
}

/** Long enough for a restart or a failover. With the 4.5 s that silence takes to show, it is under 15 s. */
const GRACE_MS = 8000;
const LOOK_EVERY_MS = 250;

type Refuse = (error: PfkError) => void;

function giveUp(reply: FastifyReply, refuse: Refuse, error: PfkError): void {
  const { raw: response, request } = reply;
  if (response.headersSent) {
    // It is too late for a status. A download that waits for its client, not for the storage, may go on.
    const waiting = !response.writableEnded && !response.writableNeedDrain;
    if (waiting && !request.routeOptions.config.outlastsOutage) response.destroy();
    return;
  }
  reply.removeHeader('content-disposition');
  refuse(error);
  // The handler goes on when the storage is back, and its answer then has nowhere to go.
  response.once('finish', () => {
    reply.send = () => reply;
  });
  const { raw: body } = request;
  if (body.readableEnded) return;
  // Its reader must fail, or it would wait for the rest of the body, or take a part for the whole.
  if (body.listenerCount('error') > 0) body.emit('error', error);
  // Many clients read no answer until they have sent everything.
  body.unpipe().resume();
}

/**
 * Commands wait for as long as the storage is away, which suits jobs but not requests. Those under way in
 * this scope are given up when an outage lasts. A request is never cut for its own length.
 */
function giveUpInOutage(app: FastifyInstance, trouble: () => string | undefined): void {
  // Not a Map, whose outgrown tables would keep every request from the collector of young garbage.
  const underWay: { reply: FastifyReply; refuse: Refuse; at: number }[] = [];
  app.addHook('onRoute', (route) => {
    const { handler } = route;
    route.handler = function (request, reply) {
      const answer = handler.call(this, request, reply);
      if (!(answer instanceof Promise) || reply.raw.closed) return answer;
      return new Promise((resolve, reject) => {
        const own = { reply, refuse: reject, at: underWay.length };
        underWay.push(own);
        reply.raw.once('close', () => {
          const last = underWay.pop() ?? own;
          if (last !== own) underWay[own.at] = Object.assign(last, { at: own.at });
        });
        // Not `resolve(answer)`, which would leave the outcome to the handler alone.
        answer.then(resolve, reject);
      });
    };
  });

  let wellAt = performance.now();
  const timer = setInterval(() => {
    const cause = trouble();
    if (!cause) wellAt = performance.now();
    if (performance.now() - wellAt < GRACE_MS) return;
    const error = new PfkError('unavailable', `${cause} Try again soon.`);
    for (const { reply, refuse } of [...underWay]) giveUp(reply, refuse, error);
  }, LOOK_EVERY_MS).unref();
  app.addHook('onClose', async () => clearInterval(timer));
}
