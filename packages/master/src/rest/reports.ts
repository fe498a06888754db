import { reportHtml } from '@pfkmeans/engine/report/html';
import type { FastifyInstance } from 'fastify';
import type { Service } from '../jobs/service.js';
import { reportOfJob } from '../jobs/stored-report.js';
import { parseQuery, reportQuerySchema } from './contract/query.js';

export async function reportRoutes(app: FastifyInstance, service: Service): Promise<void> {
  app.get<{ Params: { id: string } }>('/v1/jobs/:id/report', async (request, reply) => {
    const { format } = parseQuery(reportQuerySchema, request.query);
    const data = await reportOfJob(service, request.params.id);
    if (format === 'json') return data;
    const html = await reportHtml(data);
    return reply.type('text/html; charset=utf-8').send(html);
  });
}
