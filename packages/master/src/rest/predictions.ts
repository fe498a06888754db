// The routes that use a model. A job's and a published one have the same.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Master } from '../children/children.js';
import { shortPredictions } from '../children/short-predictions.js';
import { type FindModel, jobModel, publishedModel } from '../models/sources.js';
import {
  acceptJson,
  acceptUploads,
  hasJsonBody,
  hasShortBody,
  JSON_LIMITS,
  MAX_ROWS_BYTES,
  shortText,
  withJsonBody,
  withUpload,
} from './body.js';
import { warningsHeader } from './contract/headers.js';
import { driftQuerySchema, parseQuery, predictQuerySchema, sqlQuerySchema } from './contract/query.js';
import { contentTypeOf, HTML_TYPE, JSON_TYPE, sendChunks, untilClientLeaves } from './reply.js';
import type { Limits } from './settings.js';

type Route = { Params: { id?: string; name: string } };
type Request = FastifyRequest<Route>;

/** Says which publication, or job, has answered. */
const MODEL_HEADER = 'pfk-model';

const referenceOf = ({ params }: Request) => params.id ?? params.name;

function predictQueryOf({ query }: Request) {
  const { output, format, rawText, ...options } = parseQuery(predictQuerySchema, query);
  return { output, format, rawText, options };
}

export async function predictionRoutes(app: FastifyInstance, service: Master, limits: Limits): Promise<void> {
  await acceptUploads(app);
  acceptJson(app);
  const uploadLimit = { maxBytes: service.maxUploadBytes };
  const rowsLimit = {
    maxBytes: Math.min(MAX_ROWS_BYTES, limits.maxJsonBytes),
    remedy:
      limits.maxJsonBytes < MAX_ROWS_BYTES ? "See the master's --max-json-mb." : 'Send the rows as a file.',
  };

  async function open(find: FindModel, request: Request, reply: FastifyReply, isShort = false) {
    const signal = untilClientLeaves(reply);
    const model = await find(service, referenceOf(request));
    reply.header(MODEL_HEADER, model.id);
    const ask = await service.children.askAbout(model, isShort, signal);
    return { ask, about: { model, allowModel: service.allowModel }, signal };
  }

  async function predictLong(find: FindModel, request: Request, reply: FastifyReply) {
    const { output, format, rawText, options } = predictQueryOf(request);
    const { ask, about, signal } = await open(find, request, reply, hasShortBody(request));
    if (hasJsonBody(request)) {
      const json = await withJsonBody(request, rowsLimit, (body) =>
        ask('predictRows', { ...about, options, body, jsonLimits: JSON_LIMITS }, signal),
      );
      return sendChunks(reply, json);
    }
    const { bytes, chunks, result } = await withUpload(request, uploadLimit, ({ input }) =>
      ask('predictFile', { ...about, input, options, output, request: { format, rawText } }, signal),
    );
    return sendChunks(reply, chunks, {
      'content-type': contentTypeOf((output === 'rows' && format) || 'csv'),
      'content-length': bytes,
      'pfk-skipped-rows': result.skippedRows,
      'pfk-warnings': warningsHeader(result.warnings),
    });
  }

  app.get<Route>('/v1/models/:name/names', async (request, reply) => {
    const { ask, about, signal } = await open(publishedModel, request, reply, true);
    return sendChunks(reply, await ask('modelNames', about, signal));
  });

  for (const [path, find] of Object.entries({
    '/v1/jobs/:id': jobModel,
    '/v1/models/:name': publishedModel,
  })) {
    app.get<Route>(`${path}/model`, async (request, reply) => {
      const model = await find(service, referenceOf(request));
      return sendChunks(reply.header(MODEL_HEADER, model.id), await model.text());
    });

    app.get<Route>(`${path}/sql`, async (request, reply) => {
      const { format, ...options } = parseQuery(sqlQuerySchema, request.query);
      const { ask, about, signal } = await open(find, request, reply);
      const { sql, warnings } = await ask('sql', { ...about, options }, signal);
      if (format === 'json') return { sql, warnings };
      return reply
        .type('text/plain; charset=utf-8')
        .header('pfk-warnings', warningsHeader(warnings))
        .send(sql);
    });

    const predictShort = shortPredictions(service, find);
    app.post<Route>(`${path}/predict`, async (request, reply) => {
      if (!hasJsonBody(request) || !hasShortBody(request)) return predictLong(find, request, reply);
      const options = () => predictQueryOf(request).options;
      const { json, modelId } = await predictShort(
        request.url,
        referenceOf(request),
        options,
        await shortText(request),
      );
      reply.header('content-type', JSON_TYPE).header(MODEL_HEADER, modelId);
      return json;
    });

    app.post<Route>(`${path}/drift`, async (request, reply) => {
      const { format, name, ...options } = parseQuery(driftQuerySchema, request.query);
      const { ask, about, signal } = await open(find, request, reply);
      const order = { ...about, options, pageName: format === 'html' ? name : undefined };
      const chunks = await (hasJsonBody(request)
        ? withJsonBody(request, rowsLimit, (body) =>
            ask('drift', { ...order, body, jsonLimits: JSON_LIMITS }, signal),
          )
        : withUpload(request, uploadLimit, ({ input }) => ask('drift', { ...order, input }, signal)));
      return sendChunks(reply, chunks, { 'content-type': format === 'json' ? JSON_TYPE : HTML_TYPE });
    });
  }
}
