import type { Page } from '@pfkmeans/shared/api/views';
import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { remote, remoteStorage } from '../children/remote.js';
import { type JobCatalog, type JobRecord, type JobState, noSuch, type PageQuery } from '../jobs/catalog.js';
import { deleteJob } from '../jobs/jobs.js';
import { namedDocument } from '../jobs/names.js';
import { cancelRun, enqueue, findRun } from '../jobs/runs.js';
import { eitherModel } from '../models/sources.js';
import { acceptJson, largeJsonOf, withJsonBody } from './body.js';
import { idempotencyKeyOf } from './contract/headers.js';
import { type ById, jobsQuerySchema, parseQuery } from './contract/query.js';
import { sendChunks, untilClientLeaves } from './reply.js';
import type { Limits } from './settings.js';
import { jobSummaryView } from './views.js';

const SCAN_ITEMS = 500;

/** A full page of the jobs that match, however far apart they lie. */
async function listJobs(
  jobs: JobCatalog,
  { datasetId, state, limit, cursor }: PageQuery & { datasetId?: string; state?: JobState },
): Promise<Page<JobRecord>> {
  if (!datasetId && !state) return jobs.list({ limit, cursor });
  const matches = (job: JobRecord) =>
    (!datasetId || job.datasetId === datasetId) && (!state || job.state === state);
  const found: JobRecord[] = [];
  do {
    const page = await jobs.list({ limit: SCAN_ITEMS, cursor });
    found.push(...page.items.filter(matches));
    cursor = page.nextCursor;
  } while (cursor && found.length <= limit);
  return { items: found.slice(0, limit), nextCursor: found.length > limit ? found[limit - 1].id : undefined };
}

/** The JSON of a `JobView`. The options and the result go from the store to the client as they are. */
async function* jobJson(job: JobRecord, service: Master): AsyncIterable<Uint8Array> {
  const names = job.state === 'succeeded' ? (['options', 'result'] as const) : (['options'] as const);
  const documents = await Promise.all(
    names.map((name) =>
      name === 'result' ? namedDocument(service.jobs, job.id, name) : service.jobs.document(job.id, name),
    ),
  );
  yield Buffer.from(JSON.stringify({ ...jobSummaryView(job, service), options: undefined }).slice(0, -1));
  for (const [i, name] of names.entries()) {
    yield Buffer.from(`,"${name}":`);
    yield* documents[i] ?? noSuch('job', job.id);
  }
  yield Buffer.from('}');
}

export async function jobRoutes(app: FastifyInstance, service: Master, limits: Limits): Promise<void> {
  app.removeAllContentTypeParsers();
  acceptJson(app);

  app.post('/v1/jobs', async (request, reply) => {
    const { children, maxQueued } = service;
    const { size, jsonLimits } = largeJsonOf(limits);
    const signal = untilClientLeaves(reply);
    const order = {
      storage: remoteStorage(service),
      room: { maxQueued, memoryBytes: children.jobBudget.bytes, space: remote(service.space) },
      limits,
      allowModel: service.allowModel,
      jsonLimits,
      findModel: remote((reference: string) => eitherModel(service, reference)),
      idempotencyKey: idempotencyKeyOf(request),
    };
    const { job, added } = await withJsonBody(request, size, async (body, bytes) => {
      await children.roomFor(bytes, signal);
      return children.ask('submit', { ...order, body }, signal);
    });
    if (added) await enqueue(service, 'job', job);
    return sendChunks(reply.code(202).header('location', `/v1/jobs/${job.id}`), jobJson(job, service));
  });

  app.get('/v1/jobs', async (request) => {
    const page = await listJobs(service.jobs, parseQuery(jobsQuerySchema, request.query));
    return { ...page, items: page.items.map((job) => jobSummaryView(job, service)) };
  });

  app.get<ById>('/v1/jobs/:id', async (request, reply) =>
    sendChunks(reply, jobJson(await findRun(service.jobs, request.params.id), service)),
  );

  app.post<ById>('/v1/jobs/:id/cancel', async (request, reply) =>
    sendChunks(reply, jobJson(await cancelRun(service, service.jobs, request.params.id), service)),
  );

  app.delete<ById>('/v1/jobs/:id', async (request, reply) => {
    await deleteJob(service, request.params.id);
    return reply.code(204).send();
  });
}
