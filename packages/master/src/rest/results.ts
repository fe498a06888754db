// The routes for what a job that succeeded has made.

import { MEDIA_TYPES, type TableFormat } from '@pfkmeans/engine/output/formats/formats';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Master } from '../children/children.js';
import { remoteStorage } from '../children/remote.js';
import { modelOfJob, succeededJob } from '../jobs/jobs.js';
import { acceptJson, acceptUploads, hasJsonBody, withJsonBody, withUpload } from './body.js';
import { attachment, warningsHeader } from './contract/headers.js';
import {
  type ById,
  driftQuerySchema,
  labelsQuerySchema,
  movesQuerySchema,
  parseQuery,
  predictQuerySchema,
  reportQuerySchema,
  sqlQuerySchema,
  tableQuerySchema,
} from './contract/query.js';
import { JSON_TYPE, sendChunks, untilClientLeaves } from './reply.js';
import type { Limits } from './settings.js';

/** Readies a request that parses a job's result or model, in the request process. `wanted` is for a message. */
async function aboutJob(service: Master, id: string, wanted: string, reply: FastifyReply) {
  const signal = untilClientLeaves(reply);
  const { documentBytes = 0 } = await succeededJob(service, id, wanted);
  // Neither is over two thirds of the whole.
  await service.children.roomFor((2 / 3) * documentBytes, signal);
  return { about: { storage: remoteStorage(service), id, allowModel: service.allowModel }, signal };
}

function contentTypeOf(format: TableFormat): string {
  const type = MEDIA_TYPES[format];
  return type.startsWith('text/') ? `${type}; charset=utf-8` : type;
}

const HTML_TYPE = 'text/html; charset=utf-8';

/** JSON rows are held whole. More can be sent as a file. */
const MAX_JSON_BYTES = 16 * 2 ** 20;
const MAX_NAMES_BYTES = 2 ** 20;
/** As many as rows of one digit would have. */
const JSON_LIMITS = { values: MAX_JSON_BYTES / 2, containers: MAX_JSON_BYTES / 4 };

export async function resultRoutes(app: FastifyInstance, service: Master, limits: Limits): Promise<void> {
  await acceptUploads(app);
  acceptJson(app);
  const rowsLimit = {
    maxBytes: Math.min(MAX_JSON_BYTES, limits.maxJsonBytes),
    remedy:
      limits.maxJsonBytes < MAX_JSON_BYTES ? "See the master's --max-json-mb." : 'Send the rows as a file.',
  };

  app.get<ById>('/v1/jobs/:id/model', async (request, reply) =>
    sendChunks(reply, await modelOfJob(service, request.params.id)),
  );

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

  app.get<ById>('/v1/jobs/:id/sql', async (request, reply) => {
    const { format, ...options } = parseQuery(sqlQuerySchema, request.query);
    const { about, signal } = await aboutJob(service, request.params.id, 'model', reply);
    const { sql, warnings } = await service.children.ask('sql', { ...about, options }, signal);
    if (format === 'json') return { sql, warnings };
    return reply.type('text/plain; charset=utf-8').header('pfk-warnings', warningsHeader(warnings)).send(sql);
  });

  app.get<ById>('/v1/jobs/:id/moves', async (request, reply) => {
    const order = {
      storage: remoteStorage(service),
      id: request.params.id,
      ...parseQuery(movesQuerySchema, request.query),
    };
    return sendChunks(reply, await service.children.ask('moves', order, untilClientLeaves(reply)));
  });

  app.post<ById>('/v1/jobs/:id/predict', async (request, reply) => {
    const { output, format, rawText, ...options } = parseQuery(predictQuerySchema, request.query);
    const { about, signal } = await aboutJob(service, request.params.id, 'model', reply);
    const { ask } = service.children;
    if (hasJsonBody(request)) {
      const json = await withJsonBody(request, rowsLimit, (body) =>
        ask('predictRows', { ...about, options, body, jsonLimits: JSON_LIMITS }, signal),
      );
      return sendChunks(reply, json);
    }
    const { bytes, chunks, result } = await withUpload(
      request,
      { maxBytes: service.maxUploadBytes },
      ({ input }) =>
        ask('predictFile', { ...about, input, options, output, request: { format, rawText } }, signal),
    );
    return sendChunks(reply, chunks, {
      'content-type': contentTypeOf((output === 'rows' && format) || 'csv'),
      'content-length': bytes,
      'pfk-skipped-rows': result.skippedRows,
      'pfk-warnings': warningsHeader(result.warnings),
    });
  });

  app.post<ById>('/v1/jobs/:id/drift', async (request, reply) => {
    const { format, name, ...options } = parseQuery(driftQuerySchema, request.query);
    const { about, signal } = await aboutJob(service, request.params.id, 'model', reply);
    const order = { ...about, options, pageName: format === 'html' ? name : undefined };
    const { ask } = service.children;
    const chunks = await (hasJsonBody(request)
      ? withJsonBody(request, rowsLimit, (body) =>
          ask('drift', { ...order, body, jsonLimits: JSON_LIMITS }, signal),
        )
      : withUpload(request, { maxBytes: service.maxUploadBytes }, ({ input }) =>
          ask('drift', { ...order, input }, signal),
        ));
    return sendChunks(reply, chunks, { 'content-type': format === 'json' ? JSON_TYPE : HTML_TYPE });
  });

  app.get<ById>('/v1/jobs/:id/table', async (request, reply) => {
    const { format, rawText, details } = parseQuery(tableQuerySchema, request.query);
    const { about, signal } = await aboutJob(service, request.params.id, 'table', reply);
    const { name, warnings, chunks } = await service.children.ask(
      'table',
      { ...about, request: { format, rawText, details } },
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
