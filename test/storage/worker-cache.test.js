// A worker's memory, and how jobs share the worker.
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { ingest } from '@pfkmeans/ingest/ingest';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import t from 'tap';
import { openSpace } from '../../packages/engine/dist/space/space.js';
import { makeSpans, wholeView } from '../../packages/engine/dist/space/view.js';
import { batchesFor, cutBatches } from '../../packages/worker/dist/runner/batches.js';
import { RightOfWay } from '../../packages/worker/dist/runner/right-of-way.js';
import { patientStore } from '../../packages/worker/dist/server/patient-store.js';
import { blobs } from '../support/fit-rows.js';
import { memoryStore } from '../support/memory-store.js';

t.setTimeout(300_000);

const store = memoryStore();
let storedBytes = 0;
const table = await ingest(
  { kind: 'rows', rows: blobs({ rows: 100_000, dims: 32, k: 4 }) },
  {},
  (index, bytes) => {
    storedBytes += bytes.length;
    return store.put('rows', index, bytes);
  },
);
const dataset = { ...table, id: 'rows' };
const range = {
  jobId: 'job',
  view: wholeView(dataset),
  spans: makeSpans(table.partitionRows),
  kind: 'range',
  args: {},
};

/** Three passes of Lloyd's task, from centres that depend on the seed. */
async function fit(executor, seed) {
  const { view, spans } = range;
  const jobId = `job ${seed}`;
  const { run, grid } = await openSpace(view, { executor, jobId, spans });
  const answers = [];
  for (let pass = 0; pass < 3; pass++) {
    const centers = Float64Array.from({ length: 4 * 32 }, (_, i) => Math.sin(seed * i + pass));
    answers.push((await run('assign', { centers, grid, measure: false })).sums.join());
  }
  executor.release(jobId);
  return answers;
}

t.test('three jobs at once on data larger than the cache keep its budget and their answers', async (t) => {
  const cacheBytes = 20 * 2 ** 20;
  let peak = 0;
  const watched = {
    async get(...key) {
      const bytes = await store.get(...key);
      await setImmediate();
      peak = Math.max(peak, runner.stats().bytes + bytes.length);
      return bytes;
    },
  };
  const runner = new TaskRunner({ store: watched, cacheBytes });
  const answers = await Promise.all([1, 2, 3].map((seed) => fit(runner, seed)));
  t.ok(storedBytes > cacheBytes, `the data takes ${storedBytes} bytes`);
  t.ok(peak > cacheBytes / 2 && peak <= cacheBytes, `at most ${peak} bytes were held`);
  const roomy = new TaskRunner({ store });
  t.strictSame(answers, await Promise.all([1, 2, 3].map((seed) => fit(roomy, seed))));
});

t.test('a cancelled task stops after its batch', async (t) => {
  const controller = new AbortController();
  const cancelling = {
    get(...key) {
      controller.abort(new Error('enough'));
      return store.get(...key);
    },
  };
  const runner = new TaskRunner({ store: cancelling, threads: 1, batchCells: 2 ** 16 });
  await t.rejects(runner.run(range, controller.signal), { message: 'enough' });
  t.equal(runner.stats().partitions, 1);
});

t.test('a small job runs its tasks one after another between two batches of a large one', async (t) => {
  const way = new RightOfWay();
  const order = [];
  await way.pass('large', 1e9, () => sleep(500));
  const small = async () => {
    for (let i = 0; i < 3; i++) await way.pass('small', 1e3, () => sleep(1).then(() => order.push('small')));
    way.release('small');
  };
  await Promise.all([small(), way.pass('large', 1e9, async () => order.push('large'))]);
  t.strictSame(order, ['small', 'small', 'small', 'large']);
});

t.test('a read that fails is tried again, and a missing partition is looked for once more', async (t) => {
  // The pauses do not keep a process alive.
  const alive = setInterval(() => {}, 1000);
  t.teardown(() => clearInterval(alive));
  let reads = 0;
  const flaky = {
    get: (...key) => (++reads <= 2 ? Promise.reject(new Error('LOADING')) : store.get(...key)),
  };
  const patient = patientStore(flaky, { warn() {} });
  t.equal(await patient.get('rows', 0), await store.get('rows', 0));
  await t.rejects(patient.get('gone', 0), { code: 'missing_partition' });
  t.equal(reads, 5);
});

t.test('batches end with partitions, and a task that names rows takes only theirs', async (t) => {
  const batches = cutBatches(Float64Array.of(40, 40, 40, 250), [{ start: 0, end: 370 }], 100);
  t.strictSame(batches.starts, [0, 80, 120, 204, 288]);
  const startsFor = (kind, args) => batchesFor({ kind, args }, batches).map(([{ start }]) => start);
  t.strictSame(startsFor('fetch', { ids: Float64Array.of(369, 80, 119) }), [80, 288]);
  t.strictSame(startsFor('fetch', { ids: new Float64Array() }), [0]);
  t.strictSame(startsFor('labels', { rows: { start: 79, end: 120 } }), [0, 80]);
  t.strictSame(startsFor('range', {}), batches.starts);
});
