import type { FastifyReply } from 'fastify';
import type { Master } from '../children/children.js';
import { remoteStorage } from '../children/remote.js';
import { succeededJob } from '../jobs/jobs.js';
import type { Storage } from '../jobs/service.js';
import { untilClientLeaves } from './client-leaves.js';

/** Readies a request that parses a job's result or model, in the request process. `wanted` is for a message. */
export async function aboutJob(
  service: Master,
  id: string,
  wanted: string,
  reply: FastifyReply,
): Promise<{ about: { storage: Storage; id: string }; signal: AbortSignal }> {
  const signal = untilClientLeaves(reply);
  const { documentBytes = 0 } = await succeededJob(service, id, wanted);
  // Neither is over two thirds of the whole.
  await service.children.roomFor((2 / 3) * documentBytes, signal);
  return { about: { storage: remoteStorage(service), id }, signal };
}
