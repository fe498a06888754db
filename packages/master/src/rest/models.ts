import { Readable } from 'node:stream';
import { predictTable } from '@pfkmeans/engine/model/predict';
import { gatherLabels } from '@pfkmeans/engine/output/gather-labels';
import { labelsCsv } from '@pfkmeans/engine/output/labels-csv';
import { modelJson } from '@pfkmeans/engine/output/model-json';
import { predictionsCsv } from '@pfkmeans/engine/output/predictions-csv';
import { readTable } from '@pfkmeans/ingest/read-table';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { modelOfJob } from '../jobs/jobs.js';
import type { Service } from '../jobs/service.js';
import { untilClientLeaves } from './client-leaves.js';
import { parseQuery, predictQuerySchema } from './contract/query.js';
import { warningsHeader } from './contract/warnings-header.js';
import type { Limits } from './settings.js';
import { spool } from './spool.js';
import { acceptUploads, withUpload } from './upload.js';

/** JSON rows are held whole. More can be sent as a file. */
const MAX_JSON_BYTES = 16 * 2 ** 20;

/** Not Fastify's parser, which refuses a column that is named `__proto__`. Keys are only ever read. */
async function parseRows(_request: FastifyRequest, text: string): Promise<object[]> {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    throw new PfkError('invalid_request', `The body is not JSON: ${(error as Error).message}.`);
  }
  const rows = Array.isArray(body) ? body : (body as { rows?: unknown } | null)?.rows;
  if (Array.isArray(rows)) return rows;
  throw new PfkError('invalid_request', 'Expected a list of rows, or an object with that list as "rows".');
}

export async function modelRoutes(app: FastifyInstance, service: Service, limits: Limits): Promise<void> {
  await acceptUploads(app);
  app.addContentTypeParser(
    'application/json',
    { parseAs: 'string', bodyLimit: Math.min(MAX_JSON_BYTES, limits.maxJsonBytes) },
    parseRows,
  );

  app.get<{ Params: { id: string } }>('/v1/jobs/:id/model', async (request, reply) => {
    const model = await modelOfJob(service, request.params.id);
    return reply
      .type('application/json; charset=utf-8')
      .send(Readable.from(modelJson(model), { objectMode: false }));
  });

  app.post<{ Params: { id: string }; Body?: object[] }>('/v1/jobs/:id/predict', async (request, reply) => {
    const signal = untilClientLeaves(reply);
    const { output, ...options } = parseQuery(predictQuerySchema, request.query);
    const model = await modelOfJob(service, request.params.id);
    const predict = (input: TableInput, keepCells = false) =>
      predictTable(model, (wanted) => readTable(input, options, { signal, keepCells, ...wanted }), {
        local: service.local,
        signal,
      });
    if (request.body) {
      const { batches, result } = predict({ kind: 'rows', rows: request.body });
      const { labels, distances } = await gatherLabels(batches);
      return { ...result, labels: [...labels], distances: [...distances] };
    }
    // Many clients read nothing until they have sent everything, and would deadlock with an answer that
    // began earlier. Holding it back also lets a fault on the last line be a problem with its own status.
    const limit = { maxBytes: service.maxUploadBytes };
    const { bytes, stream, result } = await withUpload(request, limit, async ({ input }) => {
      const predicting = predict(input, output === 'rows');
      const csv = output === 'rows' ? predictionsCsv(predicting) : labelsCsv(predicting.batches);
      return { ...(await spool(csv)), result: predicting.result };
    });
    if (signal.aborted) stream.destroy();
    signal.throwIfAborted();
    return reply
      .type('text/csv; charset=utf-8')
      .header('content-length', bytes)
      .header('pfk-skipped-rows', result.skippedRows)
      .header('pfk-warnings', warningsHeader(result.warnings))
      .send(stream);
  });
}
