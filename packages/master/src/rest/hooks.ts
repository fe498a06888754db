import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';

/** Adds a hook that makes a promise only when it must wait. Short predictions feel the cost of each. */
export function addHook(
  app: FastifyInstance,
  name: 'onRequest' | 'preValidation' | 'onResponse',
  hook: (request: FastifyRequest, reply: FastifyReply) => unknown,
): void {
  app.addHook(name as 'onRequest', (request, reply, done) => {
    const waiting = hook(request, reply);
    if (waiting instanceof Promise) waiting.then(() => done(), done);
    else done();
  });
}
