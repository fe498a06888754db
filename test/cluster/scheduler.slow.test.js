// The scheduler over real gRPC, with workers whose tasks misbehave on demand.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { pino } from 'pino';
import t from 'tap';
import { Scheduler } from '../../packages/master/dist/scheduler/scheduler.js';
import { WorkerPool } from '../../packages/master/dist/scheduler/worker-pool.js';
import { serveGrpc } from '../../packages/worker/dist/server/grpc-server.js';
import { until } from '../support/process.js';

t.setTimeout(300_000);

const log = pino({ level: 'silent' });
const SPANS = 6;
const ONCE_EACH = Array(SPANS).fill(1);

const request = (center = new Float64Array(0)) => ({
  jobId: 'job',
  // With this id the first spans go to the first worker.
  view: { datasetId: 'set', features: [] },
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
const slow = (ms) => (task) => sleep(ms, tally(task));
const throwing = (error) => () => Promise.reject(error);

/** A worker for each function, which runs its tasks. */
const setUp = (t, ...behaviours) => setUpWith(t, {}, ...behaviours);

async function setUpWith(t, patience, ...behaviours) {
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
    const stalled = () => Boolean(worker.stalled);
    const { port, close, drain } = await serveGrpc('127.0.0.1', 0, {
      workerId: worker.id,
      executor,
      log,
      stalled,
    });
    t.teardown(close);
    workers.push(Object.assign(worker, { address: `127.0.0.1:${port}`, close, drain }));
  }
  const announced = [...workers];
  const pool = new WorkerPool(async () => announced, log);
  t.teardown(() => pool.close());
  await until(() => pool.ready.length === workers.length);
  const scheduler = new Scheduler(pool, log, patience);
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
  t.ok(Buffer.from(sums.slice().buffer).equals(Buffer.from(center.buffer)));
});

t.test('the spans of a worker that dies or faults are counted once, by the others', async (t) => {
  const dies = (_task, _signal, worker) => never(worker.close());
  const { workers, counts } = await setUp(t, tally, dies, throwing(new RangeError('out of memory')));
  t.strictSame(await counts(), ONCE_EACH);
  t.strictSame(workers[0].calls.flat().sort(), [0, 1, 2, 3, 4, 5]);
});

t.test('a worker that hangs loses its task when its announcement ends', async (t) => {
  const { workers, announced, counts } = await setUpWith(t, { copyMs: Infinity }, tally, never);
  const answer = counts();
  await until(() => workers[1].calls.length > 0);
  announced.pop();
  t.strictSame(await answer, ONCE_EACH);
});

t.test('a straggler gets a second copy, which counts once, and is then left out', async (t) => {
  let stopped;
  const { workers, counts } = await setUpWith(t, { copyMs: 200 }, tally, (_task, signal) => {
    stopped = once(signal, 'abort');
    return never();
  });
  t.strictSame([await counts(), await counts()], [ONCE_EACH, ONCE_EACH]);
  t.strictSame(
    workers.map(({ calls }) => calls.join(' ')),
    ['0,1,2 3,4,5 0,1,2,3,4,5', '3,4,5'],
  );
  await t.resolves(stopped, 'the first copy is cancelled');
});

t.test('a straggler that beats its copy counts once', async (t) => {
  const copied = new AbortController();
  const helper = (task) => (task.spans[0].start === 0 ? tally(task) : never(copied.abort()));
  const late = (task) => once(copied.signal, 'abort').then(() => tally(task));
  const { counts } = await setUpWith(t, { copyMs: 20 }, helper, late);
  t.strictSame(await counts(), ONCE_EACH);
});

t.test('workers that are all slow get no second copy', async (t) => {
  const { workers, counts } = await setUpWith(t, { copyMs: 1 }, slow(300), slow(600));
  t.strictSame([await counts(), await counts()], [ONCE_EACH, ONCE_EACH]);
  t.strictSame(
    workers.map(({ calls }) => calls.length),
    [2, 2],
  );
});

t.test('a task that hangs on the only worker is retried at its deadline', async (t) => {
  const hangsOnce = (task, _signal, { calls }) => (calls.length === 1 ? never() : tally(task));
  const { counts } = await setUpWith(t, { deadlineMs: 1 }, hangsOnce);
  t.strictSame(await counts(), ONCE_EACH);
});

t.test('a deadline stands still while the worker has no Redis', async (t) => {
  const { workers, counts } = await setUpWith(t, { deadlineMs: 1 }, slow(1700));
  workers[0].stalled = true;
  t.strictSame(await counts(), ONCE_EACH);
  t.equal(workers[0].calls.length, 1);
});

t.test('a worker that drains finishes its task and gets no other', async (t) => {
  const { workers, counts } = await setUpWith(t, { copyMs: Infinity }, tally, slow(400));
  const answer = counts();
  await until(() => workers[1].calls.length > 0);
  const drained = workers[1].drain(60_000);
  t.strictSame([await answer, await counts()], [ONCE_EACH, ONCE_EACH]);
  await drained;
  t.strictSame(
    workers.map(({ calls }) => calls.join(' ')),
    ['0,1,2 0,1,2,3,4,5', '3,4,5'],
  );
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
