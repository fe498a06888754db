import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { modelOfJob } from '../jobs/jobs.js';
import { aboutJob } from './about-job.js';
import { parseQuery, predictQuerySchema } from './contract/query.js';
import { warningsHeader } from './contract/warnings-header.js';
import { acceptJson, hasJsonBody, withJsonBody } from './json-request.js';
import { sendChunks } from './send-chunks.js';
import type { Limits } from './settings.js';
import { acceptUploads, withUpload } from './upload.js';

/** JSON rows are held whole. More can be sent as a file. */
const MAX_JSON_BYTES = 16 * 2 ** 20;
/** As many as rows of one digit would have. */
const JSON_LIMITS = { values: MAX_JSON_BYTES / 2, containers: MAX_JSON_BYTES / 4 };

export async function modelRoutes(app: FastifyInstance, service: Master, limits: Limits): Promise<void> {
  await acceptUploads(app);
  acceptJson(app);

  app.get<{ Params: { id: string } }>('/v1/jobs/:id/model', async (request, reply) =>
    sendChunks(reply, await modelOfJob(service, request.params.id)),
  );

  app.post<{ Params: { id: string } }>('/v1/jobs/:id/predict', async (request, reply) => {
    const { output, ...options } = parseQuery(predictQuerySchema, request.query);
    const { about, signal } = await aboutJob(service, request.params.id, 'model', reply);
    const { ask } = service.children;
    if (hasJsonBody(request)) {
      const limit = {
        maxBytes: Math.min(MAX_JSON_BYTES, limits.maxJsonBytes),
        remedy:
          limits.maxJsonBytes < MAX_JSON_BYTES
            ? "See the master's --max-json-mb."
            : 'Send the rows as a file.',
      };
      const json = await withJsonBody(request, limit, (body) =>
        ask('predictRows', { ...about, options, body, jsonLimits: JSON_LIMITS }, signal),
      );
      return sendChunks(reply, json);
    }
    const { bytes, chunks, result } = await withUpload(
      request,
      { maxBytes: service.maxUploadBytes },
      ({ input }) => ask('predictFile', { ...about, input, options, whole: output === 'rows' }, signal),
    );
    return sendChunks(reply, chunks, {
      'content-type': 'text/csv; charset=utf-8',
      'content-length': bytes,
      'pfk-skipped-rows': result.skippedRows,
      'pfk-warnings': warningsHeader(result.warnings),
    });
  });
}
