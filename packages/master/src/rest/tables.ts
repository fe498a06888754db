import { once } from 'node:events';
import { Readable } from 'node:stream';
import { MEDIA_TYPES } from '@pfkmeans/engine/output/formats/formats';
import type { FastifyInstance } from 'fastify';
import type { Service } from '../jobs/service.js';
import { tableOfJob } from '../jobs/stored-table.js';
import { untilClientLeaves } from './client-leaves.js';
import { attachment } from './contract/attachment.js';
import { parseQuery, tableQuerySchema } from './contract/query.js';
import { warningsHeader } from './contract/warnings-header.js';

export async function tableRoutes(app: FastifyInstance, service: Service): Promise<void> {
  app.get<{ Params: { id: string } }>('/v1/jobs/:id/table', async (request, reply) => {
    const { format } = parseQuery(tableQuerySchema, request.query);
    const signal = untilClientLeaves(reply);
    const { name, warnings, chunks } = await tableOfJob(service, request.params.id, format, signal);
    const body = Readable.from(chunks, { objectMode: false });
    // A failure up to here is a problem document, which must not be offered as a file to save.
    await once(body, 'readable');
    const type = MEDIA_TYPES[format];
    return reply
      .type(type.startsWith('text/') ? `${type}; charset=utf-8` : type)
      .header('content-disposition', attachment(name, `-clusters.${format}`))
      .header('pfk-warnings', warningsHeader(warnings))
      .send(body);
  });
}
