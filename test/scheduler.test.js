// The scheduler over real gRPC, with workers whose tasks misbehave on demand.
import { once } from 'node:events';
import { Scheduler } from '@pfkmeans/master/scheduler/scheduler';
import { WorkerPool } from '@pfkmeans/master/scheduler/worker-pool';
import { PfkError } from '@pfkmeans/shared/errors';
import { serveGrpc } from '@pfkmeans/worker/server/grpc-server';
import { pino } from 'pino';
import t from 'tap';
import { until } from './support/process.js';

const log = pino({ level: 'silent' });
const SPANS = 6;
const ONCE_EACH = Array(SPANS).fill(1);

const request = (center = new Float64Array(0)) => ({
  jobId: 'job',
  view: { datasetId: 'data' },
  spans: Array.from({ length: SPANS }, (_, start) => ({ start, end: start + 1 })),
  kind: 'moments',
  args: { center },
});

/** Counts each span that it is given, and gives `center` back as the sums. */
function tally({ spans, args }) {
  const counts = new Float64Array(SPANS);
  for (const { start } of spans) counts[start]++;
  return { counts, sums: args.center };
}

const never = () => new Promise(() => {});
const throwing = (error) => () => Promise.reject(error);

/** A worker for each function, which runs its tasks. */
async function setUp(t, ...behaviours) {
  const workers = [];
  for (const behave of behaviours) {
    const worker = { id: `w${workers.length}`, threads: 1, calls: [], released: [] };
    const executor = {
      async run(task, signal) {
        worker.calls.push(task.spans.map(({ start }) => start));
        return behave(task, signal, worker);
      },
      release: (jobId) => worker.released.push(jobId),
    };
    const { port, close } = await serveGrpc('127.0.0.1', 0, { workerId: worker.id, executor, log });
    t.teardown(close);
    workers.push(Object.assign(worker, { address: `127.0.0.1:${port}`, close }));
  }
  const announced = [...workers];
  const pool = new WorkerPool(async () => announced, log);
  t.teardown(() => pool.close());
  await until(() => pool.ready.length === workers.length);
  const scheduler = new Scheduler(pool, log);
  const counts = async (signal) => [...(await scheduler.run(request(), signal)).counts];
  return { scheduler, pool, workers, announced, counts };
}

t.test('each worker gets one message a task, with the same spans each time', async (t) => {
  const { scheduler, workers, counts } = await setUp(t, tally, tally);
  t.strictSame([await counts(), await counts()], [ONCE_EACH, ONCE_EACH]);
  t.strictSame(
    workers.map(({ calls }) => calls.join(' ')),
    ['0,1,2 0,1,2', '3,4,5 3,4,5'],
  );
  scheduler.release('job');
  await t.resolves(until(() => workers.every(({ released }) => released.includes('job'))));
});

t.test('messages of 32 MB pass both ways', async (t) => {
  const { scheduler } = await setUp(t, tally);
  const center = Float64Array.from({ length: 4 << 20 }, (_, i) => i / 3);
  const { sums } = await scheduler.run(request(center));
  t.ok(Buffer.from(sums.buffer).equals(Buffer.from(center.buffer)));
});

t.test('the spans of a worker that dies or faults are counted once, by the others', async (t) => {
  const dies = (_task, _signal, worker) => never(worker.close());
  const { workers, counts } = await setUp(t, tally, dies, throwing(new RangeError('out of memory')));
  t.strictSame(await counts(), ONCE_EACH);
  t.strictSame(workers[0].calls.flat().sort(), [0, 1, 2, 3, 4, 5]);
});

t.test('a worker that hangs loses its task when its announcement ends', async (t) => {
  const { workers, announced, counts } = await setUp(t, tally, never);
  const answer = counts();
  await until(() => workers[1].calls.length > 0);
  announced.pop();
  t.strictSame(await answer, ONCE_EACH);
});

t.test('a task that always faults ends with its cause', async (t) => {
  const fault = throwing(new TypeError('a bug'));
  const { counts } = await setUp(t, fault, fault);
  await t.rejects(counts(), { code: 'task_failed', message: /moments failed 4 times.*a bug/ });
});

t.test('an error that would recur keeps its code and is not retried', async (t) => {
  const { workers, counts } = await setUp(t, tally, throwing(new PfkError('invalid_value', 'Row 4 is bad.')));
  await t.rejects(counts(), { name: 'PfkError', code: 'invalid_value', message: 'Row 4 is bad.' });
  t.strictSame(
    workers.map(({ calls }) => calls.length),
    [1, 1],
  );
});

t.test('aborting a task stops it on the worker', async (t) => {
  let stopped;
  const { counts } = await setUp(t, (_task, signal) => {
    stopped = once(signal, 'abort');
    return never();
  });
  const controller = new AbortController();
  const answer = counts(controller.signal);
  await until(() => Boolean(stopped));
  controller.abort(new Error('enough'));
  await t.rejects(answer, { message: 'enough' });
  await t.resolves(stopped);
});

t.test('an announcement whose address another worker has taken is not used', async (t) => {
  const { pool, workers, announced } = await setUp(t, tally);
  announced.push({ ...workers[0], id: 'dead' });
  t.strictSame(
    (await pool.refresh()).map(({ connected }) => connected),
    [true, false],
  );
});
