import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { unpackValue } from '@pfkmeans/shared/numeric/pack-value';
import { keys } from '@pfkmeans/shared/redis/keys';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { answerOf, frozenIn, PHASES, SHORT_LEASE, slowTable } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { DURABLE, openLane, redisClient, startRedis } from '../support/redis.js';

t.setTimeout(600_000);

let redis = await startRedis(t, DURABLE);
const client = redisClient(t, redis);
const newMaster = (args = SHORT_LEASE) => startMaster(t, redis, args);
let [master, worker] = await Promise.all([newMaster(), startWorker(t, redis)]);
const dataset = await master.api.upload(slowTable({ rows: 4000, outliers: 60 }));

const LLOYD = { k: 48, refine: false, tol: 0, maxIter: 60 };
const OPTIONS = { 'stage 1': { k: 'pfk', maxIter: 5 }, 'the search': { maxK: 10, maxIter: 5 }, Lloyd: LLOYD };
const undisturbed = {};
for (const [phase, options] of Object.entries(OPTIONS)) {
  undisturbed[phase] = await answerOf(master.api, (await master.api.submit(dataset.id, options)).id);
}

const caughtIn = (phase) => frozenIn(phase, { master, client }, dataset, OPTIONS[phase]);
const resumed = async (by, id) => JSON.parse((await by.line(new RegExp(`^.*${id}.*Resuming a job.*$`)))[0]);

for (const phase of Object.keys(PHASES)) {
  await t.test(`the master is killed in ${phase}, and started again`, async (t) => {
    const id = await caughtIn(phase);
    await master.stop('SIGKILL');
    const stored = await client.hgetallBuffer(keys.checkpoint(id));
    master = await newMaster();
    t.strictSame(await answerOf(master.api, id), undisturbed[phase]);
    t.strictSame((await resumed(master, id)).checkpoints, Object.keys(stored).sort());
    t.equal(await client.exists(keys.checkpoint(id)), 0, 'the checkpoint goes when the job ends');
    if (phase !== 'Lloyd') return;
    const state = stored['lloyd/0'];
    const jsonEnd = 16 + state.readUInt32LE(12);
    const times = unpackValue(state.subarray(16, jsonEnd), state.subarray(jsonEnd)).steps.map(({ ms }) => ms);
    const steps = (await master.api.finished(id)).result.history.filter((step) => step.phase === 'lloyd');
    t.strictSame(
      steps.slice(0, times.length).map(({ ms }) => ms),
      times,
      'no stored iteration was run again',
    );
  });
}

await t.test('one of two masters is frozen past its lease', async (t) => {
  const id = await caughtIn('Lloyd');
  const second = await startMaster(t, redis, SHORT_LEASE);
  t.strictSame(await answerOf(second.api, id), undisturbed.Lloyd);
  const record = await client.hgetall(keys.job(id));
  master.signal('SIGCONT');
  await master.line(new RegExp(`${id}.*taken over`));
  t.strictSame(await client.hgetall(keys.job(id)), record, 'when it wakes it changes nothing');
  t.equal(await client.exists(keys.checkpoint(id)), 0);
  t.strictSame(await answerOf(master.api, id), undisturbed.Lloyd, 'and serves the answer of the other');

  const json = { datasetId: dataset.id, options: { k: 2, maxIter: 1 } };
  const headers = { 'content-type': 'application/json', 'idempotency-key': 'one {key} for both' };
  const post = ({ api }) => api.send('POST', '/v1/jobs', { body: JSON.stringify(json), headers });
  const answers = await Promise.all([master, second, master, second].map(post));
  t.equal(new Set(answers.map(({ body }) => body.id)).size, 1, 'both give one job for one idempotency key');
  await master.api.finished(answers[0].body.id);
});

await t.test('Redis is killed, and started again after the lease has run out', async (t) => {
  const id = await caughtIn('Lloyd');
  const before = await client.zrange(keys.jobs, 0, -1);
  await redis.stop('SIGKILL');
  master.signal('SIGCONT');
  await master.line(/Lost Redis/);
  t.equal((await master.api.send('GET', '/v1/jobs')).status, 503);
  await sleep(1100);
  redis = await redis.restart();
  await until(async () => (await master.api.send('GET', '/v1/jobs')).status === 200);
  t.strictSame(await answerOf(master.api, id), undisturbed.Lloyd);
  t.strictSame(await client.zrange(keys.jobs, 0, -1), before, 'no job is lost');
});

await t.test('a master is killed in an upload and in a submission', async (t) => {
  const partitions = async () => (await client.keys('pfk:partition:*')).sort();
  const before = await partitions();
  worker.signal('SIGSTOP');
  const job = await master.api.submit(dataset.id, OPTIONS['stage 1']);
  const upload = request(`${master.url}/v1/datasets`, { method: 'POST' }).on('error', () => {});
  t.teardown(() => upload.destroy());
  const block = '0.1234567,1,2,3.7654321\n'.repeat(20_000);
  await until(async () => {
    await new Promise((resolve) => upload.write(block, resolve));
    return (await partitions()).length > before.length;
  });
  await master.stop('SIGKILL');
  // As if it had died between storing the job and queueing it, where no signal can be aimed.
  // stored/stored-formats.slow.test.js has a deletion that was left half done.
  for (const lane of ['small', 'fit']) await openLane(t, client, lane).obliterate({ force: true });
  worker.signal('SIGCONT');

  master = await newMaster();
  t.strictSame(await answerOf(master.api, job.id), undisturbed['stage 1']);
  await until(async () => (await client.exists(keys.garbage, keys.garbageSizes)) === 0);
  t.strictSame(await partitions(), before);
});

await t.test('on SIGTERM the jobs are handed back at once, with no wait for the lease', async (t) => {
  await master.stop();
  master = await newMaster(['--lease-seconds', 3600]);
  worker.signal('SIGSTOP');
  const { id } = await master.api.submit(dataset.id, LLOYD);
  await master.api.jobWhen(id, ({ state }) => state === 'running');
  t.equal(await master.stop('SIGTERM'), 0);
  worker.signal('SIGCONT');
  master = await newMaster();
  t.strictSame(await answerOf(master.api, id), undisturbed.Lloyd);
});

await t.test('a small job passes large ones in the queue, and deleting all frees every key', async (t) => {
  const { api } = master;
  await worker.stop();
  const large = [];
  for (let seed = 0; seed < 10; seed++) large.push(await api.submit(dataset.id, { k: 3000, seed }));
  const small = await api.submit(dataset.id, { k: 2 });
  await api.jobWhen(large[3].id, ({ state }) => state === 'running');
  t.match(await api.jobWhen(small.id, ({ state }) => state !== 'queued'), { state: 'running' });
  t.match(await api.get('/metrics'), /^(?=.*jobs\{state="running"\} 5\n)(?=.*jobs\{state="queued"\} 6\n)/s);
  t.equal((await api.send('DELETE', `/v1/datasets/${dataset.id}`)).status, 409);

  for (const { id } of [small, ...large.reverse()]) await api.send('POST', `/v1/jobs/${id}/cancel`);
  for (const { id } of (await api.get('/v1/jobs?limit=100')).items)
    await api.send('DELETE', `/v1/jobs/${id}`);
  await api.send('DELETE', `/v1/datasets/${dataset.id}`);
  const standing = /^\{pfk\}:(worker|queue:\w+:(meta|id|events|marker|stalled-check)$)/;
  const left = async () => (await client.keys('*')).filter((key) => !standing.test(key));
  await until(async () => (await left()).length === 0).catch(() => {});
  t.strictSame(await left(), []);
});
