import { Readable } from 'node:stream';
import { labelsCsv } from '@pfkmeans/engine/output/labels-csv';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { parseOptions } from '@pfkmeans/shared/api/options';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import * as z from 'zod';
import { cancelJob, deleteJob, findJob, labelsOfJob, submitJob } from '../jobs/jobs.js';
import type { Service } from '../jobs/service.js';
import { jobsQuerySchema, parseQuery } from './contract/query.js';
import { listJobs } from './job-list.js';
import { optionsWithin } from './limits.js';
import type { Limits } from './settings.js';
import { jobSummaryView, jobView } from './views.js';

const submissionSchema = z.strictObject(
  { datasetId: z.string(), options: z.unknown().optional() },
  { error: 'expected a JSON object with datasetId and options' },
);

const MAX_KEY_CHARS = 255;

function idempotencyKeyOf({ headers }: FastifyRequest): string | undefined {
  // The IETF draft puts the key in quotes, and most clients do not.
  const key = headers['idempotency-key']?.toString().replace(/^"(.*)"$/, '$1');
  if (key === undefined || (key.length > 0 && key.length <= MAX_KEY_CHARS)) return key;
  throw new PfkError('invalid_request', `An Idempotency-Key must have 1 to ${MAX_KEY_CHARS} characters.`);
}

export async function jobRoutes(app: FastifyInstance, service: Service, limits: Limits): Promise<void> {
  app.removeContentTypeParser('text/plain');

  app.post('/v1/jobs', { bodyLimit: limits.maxJsonBytes }, async (request, reply) => {
    const { datasetId, options } = parseOptions(submissionSchema, request.body);
    const job = await submitJob(
      service,
      datasetId,
      optionsWithin(limits, options),
      idempotencyKeyOf(request),
    );
    return reply.code(202).header('location', `/v1/jobs/${job.id}`).send(jobView(job, service));
  });

  app.get('/v1/jobs', async (request) => {
    const page = await listJobs(service.catalog, parseQuery(jobsQuerySchema, request.query));
    return { ...page, items: page.items.map((job) => jobSummaryView(job, service)) };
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
