import { profileOptionsSchema } from '@pfkmeans/shared/api/options';
import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { profileStored } from '../children/profile-stored.js';
import { remote, remoteStorage } from '../children/remote.js';
import { createDataset, deleteDataset, findDataset } from '../jobs/datasets.js';
import { asBuffer, inPieces } from '../jobs/documents.js';
import { acceptUploads, withUpload } from './body.js';
import {
  type ById,
  pageQuerySchema,
  parseLike,
  parseQuery,
  rowsQuerySchema,
  uploadQuerySchema,
} from './contract/query.js';
import { JSON_TYPE, sendChunks, untilClientLeaves } from './reply.js';
import { undoUnlessSafe } from './safe-changes.js';
import { datasetJson } from './views.js';

export async function datasetRoutes(app: FastifyInstance, service: Master): Promise<void> {
  await acceptUploads(app);

  app.post('/v1/datasets', async (request, reply) => {
    const { name, like, ...options } = parseQuery(uploadQuerySchema, request.query);
    const knownStyle = like === undefined ? undefined : parseLike(like);
    const dataset = await withUpload(request, { maxBytes: service.maxUploadBytes, name }, (upload) =>
      createDataset(service, upload.name, options, (put) =>
        service.children.ask(
          'read',
          { input: upload.input, options, knownStyle, put: remote(put) },
          untilClientLeaves(reply),
        ),
      ),
    );
    undoUnlessSafe(reply, () => deleteDataset(service, dataset.id));
    return reply
      .code(201)
      .header('location', `/v1/datasets/${dataset.id}`)
      .type(JSON_TYPE)
      .send(datasetJson(dataset));
  });

  app.get('/v1/datasets', async (request, reply) => {
    const { items, nextCursor } = await service.datasets.list(parseQuery(pageQuerySchema, request.query));
    const listed = items.map((dataset, i) => (i === 0 ? '' : ',') + datasetJson(dataset));
    const end = nextCursor ? `],"nextCursor":${JSON.stringify(nextCursor)}}` : ']}';
    return sendChunks(reply, inPieces(['{"items":[', ...listed, end]));
  });

  app.get<ById>('/v1/datasets/:id', async (request, reply) => {
    const dataset = await findDataset(service, request.params.id);
    return reply.type(JSON_TYPE).send(datasetJson(dataset));
  });

  app.get<ById>('/v1/datasets/:id/profile', async (request, reply) => {
    const options = parseQuery(profileOptionsSchema, request.query);
    const json = await profileStored(service, request.params.id, options, untilClientLeaves(reply));
    return reply.type(JSON_TYPE).send(asBuffer(json));
  });

  app.get<ById>('/v1/datasets/:id/rows', async (request, reply) => {
    const { limit } = parseQuery(rowsQuerySchema, request.query);
    const order = { storage: remoteStorage(service), id: request.params.id, limit };
    return sendChunks(reply, await service.children.ask('firstRows', order, untilClientLeaves(reply)));
  });

  app.delete<ById>('/v1/datasets/:id', async (request, reply) => {
    await deleteDataset(service, request.params.id);
    return reply.code(204).send();
  });
}
