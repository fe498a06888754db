import { PfkError } from '@pfkmeans/shared/api/errors';
import { type FastifyBaseLogger, type FastifyInstance, fastify, LogController } from 'fastify';
import type { Master } from '../children/children.js';
import { acceptAnyBodyType } from './body-type.js';
import { sendProblem } from './contract/problem.js';
import { dashboardRoutes } from './dashboard.js';
import { datasetRoutes } from './datasets.js';
import { eventRoutes } from './events.js';
import { guardRoutes, limitRate } from './guard.js';
import { addHook } from './hooks.js';
import { importRoutes } from './imports.js';
import { jobRoutes } from './jobs.js';
import { Keyring } from './keyring.js';
import { modelRoutes } from './models.js';
import { openApiDocument } from './openapi/document.js';
import { predictionRoutes } from './predictions.js';
import { timeOutQuietBodies } from './quiet-body.js';
import { drainOnClose, readinessRoute, requireReady } from './readiness.js';
import { resultRoutes } from './results.js';
import { confirmChanges } from './safe-changes.js';
import { type ApiSettings, DEFAULT_LIMITS } from './settings.js';
import { collectMetrics, statusRoutes } from './status.js';
import { tokenRoutes } from './tokens.js';

/** The REST API over a service. It does not listen yet. Closing it drains it. */
export function createApp(service: Master, settings: ApiSettings = {}): FastifyInstance {
  const { access = {}, drainMs = 0 } = settings;
  const limits = { ...DEFAULT_LIMITS, ...settings.limits };
  const app: FastifyInstance = fastify({
    https: access.tls ? { cert: access.tls.cert, key: access.tls.key } : null,
    loggerInstance: service.log as FastifyBaseLogger,
    // Clients poll, so a line for each request would bury the rest.
    logController: new LogController({ disableRequestLogging: true }),
    forceCloseConnections: true,
    // Fastify's own refusal is no problem document, and its timeout would cut a drain short.
    return503OnClosing: false,
    pluginTimeout: 0,
    frameworkErrors: sendProblem,
  });
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler(({ method, url }) => {
    throw new PfkError('not_found', `There is no route ${method} ${url.split('?')[0]}.`);
  });
  addHook(app, 'onRequest', (_request, reply) => {
    // Answers quote users' text, which no browser may take for a page, and no cache may keep.
    reply.header('x-content-type-options', 'nosniff').header('cache-control', 'no-store');
  });
  const draining = drainOnClose(app, drainMs);
  const scrape = collectMetrics(app, service);
  timeOutQuietBodies(app, limits.bodyIdleMs);
  const keyring = access.token ? new Keyring(service, access.token) : undefined;
  guardRoutes(app, keyring);
  acceptAnyBodyType(app);

  app.register(async (root) => {
    let document: object | undefined;
    dashboardRoutes(root, access);
    root.get('/healthz', async () => ({ status: 'ok' }));
    readinessRoute(root, service, draining);
    root.get('/openapi.json', async () => (document ??= openApiDocument()));
    root.get('/metrics', async (_request, reply) => {
      const { type, text } = await scrape();
      return reply.type(type).send(text);
    });
  });
  app.register(async (api) => {
    await limitRate(api, limits.maxRequestsPerSecond);
    requireReady(api, service, draining);
    confirmChanges(api, service);
    eventRoutes(api, service, draining);
    tokenRoutes(api, service, keyring);
    for (const routes of [
      datasetRoutes,
      importRoutes,
      jobRoutes,
      resultRoutes,
      modelRoutes,
      predictionRoutes,
      statusRoutes,
    ])
      api.register((scope) => routes(scope, service, limits));
  });
  return app;
}
