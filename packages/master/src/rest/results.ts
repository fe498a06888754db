// The routes for what a job that succeeded has made. Those for its model are in predictions.ts.

import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { remoteStorage } from '../children/remote.js';
import { succeededJob } from '../jobs/jobs.js';
import { acceptJson, acceptUploads, JSON_LIMITS, withJsonBody } from './body.js';
import { attachment, warningsHeader } from './contract/headers.js';
import {
  type ById,
  labelsQuerySchema,
  movesQuerySchema,
  parseQuery,
  reportQuerySchema,
  tableQuerySchema,
} from './contract/query.js';
import { contentTypeOf, HTML_TYPE, JSON_TYPE, sendChunks, untilClientLeaves } from './reply.js';

const MAX_NAMES_BYTES = 2 ** 20;
export async function resultRoutes(app: FastifyInstance, service: Master): Promise<void> {
  await acceptUploads(app);
  acceptJson(app);
  app.get<ById>('/v1/jobs/:id/names', async (request, reply) => {
    const order = { storage: remoteStorage(service), id: request.params.id };
    return sendChunks(reply, await service.children.ask('names', order, untilClientLeaves(reply)));
  });

  app.patch<ById>('/v1/jobs/:id/names', async (request, reply) => {
    const order = { storage: remoteStorage(service), id: request.params.id };
    const limit = { maxBytes: MAX_NAMES_BYTES, remedy: 'Send fewer names at a time.' };
    const json = await withJsonBody(request, limit, (body) =>
      service.children.ask(
        'names',
        { ...order, change: { body, jsonLimits: JSON_LIMITS } },
        untilClientLeaves(reply),
      ),
    );
    return sendChunks(reply, json);
  });

  app.get<ById>('/v1/jobs/:id/moves', async (request, reply) => {
    const order = {
      storage: remoteStorage(service),
      id: request.params.id,
      ...parseQuery(movesQuerySchema, request.query),
    };
    return sendChunks(reply, await service.children.ask('moves', order, untilClientLeaves(reply)));
  });

  app.get<ById>('/v1/jobs/:id/table', async (request, reply) => {
    const { format, rawText, details } = parseQuery(tableQuerySchema, request.query);
    const [{ id }, signal] = [request.params, untilClientLeaves(reply)];
    const { documentBytes = 0 } = await succeededJob(service, id, 'table');
    // Its result is parsed, which is not over two thirds of the whole.
    await service.children.roomFor((2 / 3) * documentBytes, signal);
    const { name, warnings, chunks } = await service.children.ask(
      'table',
      { storage: remoteStorage(service), id, request: { format, rawText, details } },
      signal,
    );
    return sendChunks(reply, chunks, {
      'content-type': contentTypeOf(format),
      'content-disposition': attachment(name, `-clusters.${format}`),
      'pfk-warnings': warningsHeader(warnings),
    });
  });

  app.get<ById>('/v1/jobs/:id/labels', async (request, reply) => {
    const order = {
      storage: remoteStorage(service),
      id: request.params.id,
      request: parseQuery(labelsQuerySchema, request.query),
    };
    const chunks = await service.children.ask('labels', order, untilClientLeaves(reply));
    return sendChunks(reply, chunks, { 'content-type': 'text/csv; charset=utf-8' });
  });

  app.get<ById>('/v1/jobs/:id/report', async (request, reply) => {
    const { format } = parseQuery(reportQuerySchema, request.query);
    const order = { storage: remoteStorage(service), id: request.params.id, format };
    const chunks = await service.children.ask('report', order, untilClientLeaves(reply));
    return sendChunks(reply, chunks, {
      'content-type': format === 'json' ? JSON_TYPE : HTML_TYPE,
    });
  });
}
