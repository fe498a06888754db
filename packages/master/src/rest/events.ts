import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { isFinished, type JobRecord } from '../jobs/catalog.js';
import { findRun } from '../jobs/runs.js';
import type { Service } from '../jobs/service.js';
import type { ById } from './contract/query.js';
import { jobSummaryView } from './views.js';

const FIRST_LOOK_MS = 10;
const LONGEST_LOOK_MS = 200;
/** Well under the time after which proxies close a quiet connection. Clients count on it too. */
const HEARTBEAT_MS = 5000;
const LONGEST_READ_MS = 1000;

/** Undefined if the promise takes longer than that. */
function within<Value>(ms: number, promise: Promise<Value>): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, undefined);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Reads the record, which every master sees, so it does not matter which one runs the job. Each event holds
 * the whole state: a slow reader skips some, and one that reconnects has missed nothing.
 */
async function follow(service: Service, first: JobRecord, stream: PassThrough, draining: AbortSignal) {
  let job = first;
  let sent = '';
  let sentAt = 0;
  let reading: Promise<JobRecord> | undefined;
  for (let pause = FIRST_LOOK_MS; ; pause = Math.min(pause * 1.5, LONGEST_LOOK_MS)) {
    const data = JSON.stringify(jobSummaryView(job, service));
    if (isFinished(job.state)) return void stream.write(`event: end\ndata: ${data}\n\n`);
    if (!stream.writableNeedDrain && (data !== sent || Date.now() - sentAt >= HEARTBEAT_MS)) {
      stream.write(data === sent ? ': heartbeat\n\n' : `event: progress\ndata: ${data}\n\n`);
      sent = data;
      sentAt = Date.now();
    }
    await sleep(pause, undefined, { signal: draining });
    if (stream.destroyed) return;
    if (!service.trouble()) reading ??= findRun(service.jobs, job.id);
    // A read waits for as long as Redis is away, and the heartbeat must go on meanwhile.
    const read = reading && (await within(LONGEST_READ_MS, reading));
    if (read) [job, reading] = [read, undefined];
  }
}

export function eventRoutes(app: FastifyInstance, service: Service, draining: AbortSignal): void {
  app.get<ById>(
    '/v1/jobs/:id/events',
    { exposeHeadRoute: false, config: { outlastsOutage: true } },
    async (request, reply) => {
      const job = await findRun(service.jobs, request.params.id);
      const stream = new PassThrough();
      // A stream with no `end` event makes the client ask again, and that answer tells what went wrong.
      follow(service, job, stream, draining)
        .catch((error) => request.log.debug({ err: error, jobId: job.id }, 'An event stream ended early.'))
        .finally(() => stream.end());
      // The last header keeps nginx from holding events back.
      return reply.type('text/event-stream; charset=utf-8').header('x-accel-buffering', 'no').send(stream);
    },
  );
}
