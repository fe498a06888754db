import { PfkError } from '@pfkmeans/shared/api/errors';
import { requireGivenName } from '@pfkmeans/shared/api/given-names';
import { parseOptions } from '@pfkmeans/shared/api/options';
import type { FastifyInstance } from 'fastify';
import type { Service } from '../jobs/service.js';
import { type ByName, tokenRequestSchema } from './contract/query.js';
import type { Keyring } from './keyring.js';
import { undoUnlessSafe } from './safe-changes.js';

export function tokenRoutes(app: FastifyInstance, service: Service, keyring: Keyring | undefined): void {
  function own(): Keyring {
    if (keyring) return keyring;
    throw new PfkError(
      'not_permitted',
      'This master lets anyone in, so named tokens would guard nothing. Start it with PFK_TOKEN to use them.',
    );
  }

  app.post('/v1/tokens', async (request, reply) => {
    const { name, role } = parseOptions(tokenRequestSchema, request.body);
    const issued = await own().issue(requireGivenName(name, 'token'), role);
    undoUnlessSafe(reply, () => own().revoke(name));
    service.log.info({ issued: name, role }, 'Issued a token.');
    return reply.code(201).send(issued);
  });

  app.get('/v1/tokens', async () => ({ items: await own().list() }));

  app.delete<ByName>('/v1/tokens/:name', async ({ params }, reply) => {
    await own().revoke(params.name);
    return reply.code(204).send();
  });
}
