import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Service } from '../jobs/service.js';
import { pageQuerySchema, parseQuery } from './contract/query.js';
import { addHook } from './hooks.js';

export async function statusRoutes(app: FastifyInstance, service: Service): Promise<void> {
  app.get('/v1/storage', async () => {
    const { store, stores } = service;
    const [space, storeTrouble] = await Promise.all([service.space(), store && stores.trouble(store)]);
    return { ...space, storeTrouble };
  });

  app.get('/v1/workers', async (request) => {
    const { limit, cursor } = parseQuery(pageQuerySchema, request.query);
    const rest = (await service.workers.list()).reverse().filter(({ id }) => !cursor || id < cursor);
    return { items: rest.slice(0, limit), nextCursor: rest.length > limit ? rest[limit - 1].id : undefined };
  });
}

/** A scrape matters most when Redis is in trouble, so it does not wait long for it. */
const STORE_MS = 2000;

/** Measures every request, and gives the text of a scrape. No label holds anything that a client chose. */
export function collectMetrics(app: FastifyInstance, service: Service) {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, ...labelNames: string[]) =>
    new Gauge({ name, help, labelNames, registers });
  const requests = new Counter({
    name: 'pfk_http_requests_total',
    help: 'Requests that this master answered.',
    labelNames: ['method', 'route', 'status'],
    registers,
  });
  const durations = new Histogram({
    name: 'pfk_http_request_duration_seconds',
    help: 'Time from a request to the end of its answer.',
    labelNames: ['method', 'route'],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300],
    registers,
  });
  const storeUp = gauge('pfk_store_up', 'Whether the store answered this scrape.');
  const jobs = gauge('pfk_jobs', 'Stored jobs, of all masters.', 'state');
  const ofWorkers = [
    [gauge('pfk_workers', 'Workers that this master is connected to.'), undefined],
    [gauge('pfk_worker_threads', 'Their threads.'), 'threads'],
    [gauge('pfk_worker_cache_bytes', 'What their caches hold.'), 'bytes'],
  ] as const;

  addHook(app, 'onResponse', ({ method, routeOptions: { url } }, reply) => {
    const labels = url ? { method, route: url } : { method: 'other', route: 'unmatched' };
    requests.inc({ ...labels, status: reply.statusCode });
    durations.observe(labels, reply.elapsedTime / 1000);
  });

  async function readStore() {
    if (service.trouble()) return undefined;
    const reading = Promise.all([service.jobs.counts(), service.workers.list()]);
    return Promise.race([reading.catch(() => undefined), sleep(STORE_MS, undefined, { ref: false })]);
  }

  return async function scrape(): Promise<{ type: string; text: string }> {
    const stored = await readStore();
    const [counts = {}, workers = []] = stored ?? [];
    storeUp.set(stored ? 1 : 0);
    jobs.reset();
    for (const [state, count] of Object.entries<number>(counts)) jobs.set({ state }, count);
    const connected = workers.filter((worker) => worker.connected);
    for (const [total, field] of ofWorkers)
      total.set(connected.reduce((sum, worker) => sum + (field ? worker[field] : 1), 0));
    return { type: registry.contentType, text: await registry.metrics() };
  };
}
