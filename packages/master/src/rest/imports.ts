import { parseOptions } from '@pfkmeans/shared/api/options';
import type { FastifyInstance } from 'fastify';
import type { Master } from '../children/children.js';
import { parseBody } from '../children/json-body.js';
import { addImport, cancelImport, deleteImport } from '../imports/imports.js';
import { findRun } from '../jobs/runs.js';
import { acceptJson, withJsonBody } from './body.js';
import { idempotencyKeyOf } from './contract/headers.js';
import { type ById, importRequestSchema, pageQuerySchema, parseQuery } from './contract/query.js';
import { importView } from './views.js';

/** Small enough to parse on the event loop. */
const BODY = { maxBytes: 2 ** 20, remedy: 'Name folders or prefixes in place of their files.' };
const JSON_LIMITS = { values: 2 ** 16, containers: 2 ** 8 };

export async function importRoutes(app: FastifyInstance, service: Master): Promise<void> {
  app.removeAllContentTypeParsers();
  acceptJson(app);

  app.post('/v1/imports', async (request, reply) => {
    const key = idempotencyKeyOf(request);
    const body = await withJsonBody(request, BODY, (chunks) => parseBody(chunks, JSON_LIMITS));
    const record = await addImport(service, parseOptions(importRequestSchema, body), key);
    return reply
      .code(202)
      .header('location', `/v1/imports/${record.id}`)
      .send(await importView(record, service));
  });

  app.get('/v1/imports', async (request) => {
    const page = await service.imports.list(parseQuery(pageQuerySchema, request.query));
    return { ...page, items: await Promise.all(page.items.map((record) => importView(record, service))) };
  });

  app.get<ById>('/v1/imports/:id', async ({ params }) =>
    importView(await findRun(service.imports, params.id), service),
  );

  app.post<ById>('/v1/imports/:id/cancel', async ({ params }) =>
    importView(await cancelImport(service, params.id), service),
  );

  app.delete<ById>('/v1/imports/:id', async ({ params }, reply) => {
    await deleteImport(service, params.id);
    return reply.code(204).send();
  });
}
