import type { FastifyInstance } from 'fastify';
import type { Service } from '../jobs/service.js';
import { pageQuerySchema, parseQuery } from './contract/query.js';

export async function workerRoutes(app: FastifyInstance, service: Service): Promise<void> {
  app.get('/v1/workers', async (request) => {
    const { limit, cursor } = parseQuery(pageQuerySchema, request.query);
    const rest = (await service.workers.list()).reverse().filter(({ id }) => !cursor || id < cursor);
    return { items: rest.slice(0, limit), nextCursor: rest.length > limit ? rest[limit - 1].id : undefined };
  });
}
