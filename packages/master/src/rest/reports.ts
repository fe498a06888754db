import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { remoteStorage } from '../children/remote.js';
import { untilClientLeaves } from './client-leaves.js';
import { parseQuery, reportQuerySchema } from './contract/query.js';
import { JSON_TYPE, sendChunks } from './send-chunks.js';

export async function reportRoutes(app: FastifyInstance, service: Master): Promise<void> {
  app.get<{ Params: { id: string } }>('/v1/jobs/:id/report', async (request, reply) => {
    const { format } = parseQuery(reportQuerySchema, request.query);
    const order = { storage: remoteStorage(service), id: request.params.id, format };
    const chunks = await service.children.ask('report', order, untilClientLeaves(reply));
    return sendChunks(reply, chunks, {
      'content-type': format === 'json' ? JSON_TYPE : 'text/html; charset=utf-8',
    });
  });
}
