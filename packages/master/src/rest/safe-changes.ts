import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Service } from '../jobs/service.js';
import { ruleOf } from './openapi/operations.js';

interface Change {
  confirm(): Promise<void>;
  undo?(): Promise<unknown>;
}

const changes = new WeakMap<FastifyReply, Change>();

/** For a request whose repeat would not find what it has made. */
export function undoUnlessSafe(reply: FastifyReply, undo: () => Promise<unknown>): void {
  const change = changes.get(reply);
  if (change) change.undo = undo;
}

/** A request that changes something gets 503, in place of its 2xx, if a failover may lose that change. */
export function confirmChanges(app: FastifyInstance, { watchWrites }: Service): void {
  if (!watchWrites) return;
  app.addHook('onRoute', (route) => {
    if (!ruleOf(String(route.method), route.url).changes) return;
    route.preHandler = async (_request, reply) => void changes.set(reply, { confirm: await watchWrites() });
    route.onSend = async (_request, reply) => {
      const change = changes.get(reply);
      if (reply.statusCode >= 300) return;
      await change?.confirm().catch((error) => {
        reply.removeHeader('location');
        change.undo?.().catch(() => {});
        throw error;
      });
    };
  });
}
