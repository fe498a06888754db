import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { aboutJob } from './about-job.js';
import { parseQuery, reportQuerySchema } from './contract/query.js';
import { JSON_TYPE, sendChunks } from './send-chunks.js';

export async function reportRoutes(app: FastifyInstance, service: Master): Promise<void> {
  app.get<{ Params: { id: string } }>('/v1/jobs/:id/report', async (request, reply) => {
    const { format } = parseQuery(reportQuerySchema, request.query);
    const { about, signal } = await aboutJob(service, request.params.id, 'report', reply);
    const chunks = await service.children.ask('report', { ...about, format }, signal);
    return sendChunks(reply, chunks, {
      'content-type': format === 'json' ? JSON_TYPE : 'text/html; charset=utf-8',
    });
  });
}
