import { MEDIA_TYPES } from '@pfkmeans/engine/output/formats/formats';
import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { aboutJob } from './about-job.js';
import { attachment } from './contract/attachment.js';
import { parseQuery, tableQuerySchema } from './contract/query.js';
import { warningsHeader } from './contract/warnings-header.js';
import { sendChunks } from './send-chunks.js';

export async function tableRoutes(app: FastifyInstance, service: Master): Promise<void> {
  app.get<{ Params: { id: string } }>('/v1/jobs/:id/table', async (request, reply) => {
    const { format } = parseQuery(tableQuerySchema, request.query);
    const { about, signal } = await aboutJob(service, request.params.id, 'table', reply);
    const { name, warnings, chunks } = await service.children.ask('table', { ...about, format }, signal);
    const type = MEDIA_TYPES[format];
    return sendChunks(reply, chunks, {
      'content-type': type.startsWith('text/') ? `${type}; charset=utf-8` : type,
      'content-disposition': attachment(name, `-clusters.${format}`),
      'pfk-warnings': warningsHeader(warnings),
    });
  });
}
