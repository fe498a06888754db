import { firstRows } from '@pfkmeans/engine/output/table/first-rows';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { profileOptionsSchema } from '@pfkmeans/shared/api/options';
import type { FastifyInstance } from 'fastify';
import { createDataset, deleteDataset, findDataset } from '../jobs/datasets.js';
import { profileStored } from '../jobs/profile-stored.js';
import type { Service } from '../jobs/service.js';
import { pageQuerySchema, parseQuery, rowsQuerySchema, uploadQuerySchema } from './contract/query.js';
import { acceptUploads, withUpload } from './upload.js';
import { datasetView } from './views.js';

export async function datasetRoutes(app: FastifyInstance, service: Service): Promise<void> {
  await acceptUploads(app);

  app.post('/v1/datasets', async (request, reply) => {
    const { name, ...options } = parseQuery(uploadQuerySchema, request.query);
    const dataset = await withUpload(request, { maxBytes: service.maxUploadBytes, name }, (upload) =>
      createDataset(service, upload, options),
    );
    return reply.code(201).header('location', `/v1/datasets/${dataset.id}`).send(datasetView(dataset));
  });

  app.get('/v1/storage', () => service.space());

  app.get('/v1/datasets', async (request) => {
    const page = await service.catalog.datasets(parseQuery(pageQuerySchema, request.query));
    return { ...page, items: page.items.map(datasetView) };
  });

  app.get<{ Params: { id: string } }>('/v1/datasets/:id', async (request) =>
    datasetView(await findDataset(service, request.params.id)),
  );

  app.get<{ Params: { id: string } }>('/v1/datasets/:id/profile', async (request, reply) => {
    const options = parseQuery(profileOptionsSchema, request.query);
    const left = new AbortController();
    reply.raw.once('close', () => left.abort(new PfkError('cancelled', 'The client has gone.')));
    return profileStored(service, request.params.id, options, left.signal);
  });

  app.get<{ Params: { id: string } }>('/v1/datasets/:id/rows', async (request) => {
    const { limit } = parseQuery(rowsQuerySchema, request.query);
    return firstRows(
      { dataset: await findDataset(service, request.params.id), store: service.partitions },
      limit,
    );
  });

  app.delete<{ Params: { id: string } }>('/v1/datasets/:id', async (request, reply) => {
    await deleteDataset(service, request.params.id);
    return reply.code(204).send();
  });
}
