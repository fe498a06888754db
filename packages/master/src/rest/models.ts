// The routes that publish models under names. Those that use them are in predictions.ts.
import { setTimeout as sleep } from 'node:timers/promises';
import { requireGivenName } from '@pfkmeans/shared/api/given-names';
import type { ModelView } from '@pfkmeans/shared/api/views';
import { newId } from '@pfkmeans/shared/system/id';
import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { remote } from '../children/remote.js';
import type { ModelRecord } from '../jobs/catalog.js';
import { findPublished, jobModel, TRUSTED_MS } from '../models/sources.js';
import { acceptJson, acceptUploads, largeJsonOf, withJsonBody } from './body.js';
import type { ByName } from './contract/query.js';
import { untilClientLeaves } from './reply.js';
import type { Limits } from './settings.js';

const viewOf = ({ pieces: _pieces, ...view }: ModelRecord): ModelView => view;

/** A timer may fire a millisecond early. */
const everyMasterKnows = () => sleep(TRUSTED_MS + 2);

export async function modelRoutes(app: FastifyInstance, service: Master, limits: Limits): Promise<void> {
  const { models, children, allowModel } = service;
  // `curl -T` gives a file no type.
  await acceptUploads(app);
  acceptJson(app);

  app.put<ByName>('/v1/models/:name', async (request, reply) => {
    const [name, id] = [requireGivenName(request.params.name, 'model'), newId()];
    const { size, jsonLimits } = largeJsonOf(limits);
    const signal = untilClientLeaves(reply);
    const put = remote((index: number, piece: Uint8Array) => models.putPiece(id, index, piece));
    const ofJob = remote(async (job: string) => {
      const model = await jobModel(service, job);
      await children.roomFor(model.bytes ?? 0, signal);
      return model;
    });
    const stored = await withJsonBody(request, size, async (body, bytes) => {
      await children.roomFor(bytes, signal);
      return children.ask('storeModel', { body, jsonLimits, allowModel, ofJob, put }, signal);
    });
    const record = { name, id, createdAt: new Date().toISOString(), ...stored };
    await models.put(record, true);
    service.log.info({ model: name, modelId: id, jobId: stored.job }, 'Published a model.');
    await everyMasterKnows();
    return viewOf(record);
  });

  app.get('/v1/models', async () => ({ items: (await models.list()).map(viewOf) }));

  app.get<ByName>('/v1/models/:name', async ({ params }) =>
    viewOf(await findPublished(service, params.name)),
  );

  app.delete<ByName>('/v1/models/:name', async ({ params }, reply) => {
    await models.remove((await findPublished(service, params.name)).name);
    await everyMasterKnows();
    return reply.code(204).send();
  });
}
