import { Readable } from 'node:stream';
import { fitOptionsSchema, parseOptions } from '@pfkmeans/shared/options';
import type { FastifyInstance } from 'fastify';
import * as z from 'zod';
import { cancelJob, deleteJob, findJob, labelsOfJob, submitJob } from '../jobs/jobs.js';
import type { Service } from '../jobs/service.js';
import { labelsCsv } from '../output/labels-csv.js';
import { pageQuerySchema, parseQuery } from './query.js';
import { jobView } from './views.js';

const submissionSchema = z.strictObject(
  { datasetId: z.string(), options: z.unknown().optional() },
  { error: 'expected a JSON object with datasetId and options' },
);

/** Given centres are the bulk: 4,096 of 768 columns take about 60 MB as JSON. */
const MAX_SUBMISSION_BYTES = 128 * 2 ** 20;

export async function jobRoutes(app: FastifyInstance, service: Service): Promise<void> {
  app.removeContentTypeParser('text/plain');

  app.post('/v1/jobs', { bodyLimit: MAX_SUBMISSION_BYTES }, async (request, reply) => {
    const { datasetId, options } = parseOptions(submissionSchema, request.body);
    const job = await submitJob(service, datasetId, parseOptions(fitOptionsSchema, options));
    return reply.code(202).header('location', `/v1/jobs/${job.id}`).send(jobView(job, service));
  });

  app.get('/v1/jobs', async (request) => {
    const page = await service.catalog.jobs(parseQuery(pageQuerySchema, request.query));
    return { ...page, items: page.items.map((job) => jobView(job, service)) };
  });

  app.get<{ Params: { id: string } }>('/v1/jobs/:id', async (request) =>
    jobView(await findJob(service, request.params.id), service),
  );

  app.post<{ Params: { id: string } }>('/v1/jobs/:id/cancel', async (request) =>
    jobView(await cancelJob(service, request.params.id), service),
  );

  app.delete<{ Params: { id: string } }>('/v1/jobs/:id', async (request, reply) => {
    await deleteJob(service, request.params.id);
    return reply.code(204).send();
  });

  app.get<{ Params: { id: string } }>('/v1/jobs/:id/labels', async (request, reply) => {
    const batches = await labelsOfJob(service, request.params.id);
    return reply
      .type('text/csv; charset=utf-8')
      .send(Readable.from(labelsCsv(batches), { objectMode: false }));
  });
}
