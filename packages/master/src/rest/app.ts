import { PfkError } from '@pfkmeans/shared/errors';
import { type FastifyBaseLogger, type FastifyInstance, fastify, LogController } from 'fastify';
import type { Service } from '../jobs/service.js';
import { datasetRoutes } from './datasets.js';
import { jobRoutes } from './jobs.js';
import { modelRoutes } from './models.js';
import { sendProblem } from './problem.js';
import { workerRoutes } from './workers.js';

/** The REST API over a service. It does not listen yet. */
export function createApp(service: Service): FastifyInstance {
  const app = fastify({
    loggerInstance: service.log as FastifyBaseLogger,
    // Clients poll, so a line for each request would bury the rest.
    logController: new LogController({ disableRequestLogging: true }),
    forceCloseConnections: true,
    frameworkErrors: sendProblem,
  });
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler(({ method, url }) => {
    throw new PfkError('not_found', `There is no route ${method} ${url.split('?')[0]}.`);
  });
  app.addHook('onRequest', async (_request, reply) => {
    // Answers quote users' text, which no browser may take for a page.
    reply.header('x-content-type-options', 'nosniff');
  });

  app.get('/healthz', async () => ({ status: 'ok' }));
  app.register(async (api) => {
    api.addHook('onRequest', async () => {
      if (!service.available()) throw new PfkError('unavailable', 'Redis cannot be reached. Try again soon.');
    });
    for (const routes of [datasetRoutes, jobRoutes, modelRoutes, workerRoutes])
      api.register((scope) => routes(scope, service));
  });
  return app;
}
