import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { keys } from '@pfkmeans/shared/redis/keys';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { labelsOf } from '@pfkmeans/shared/stores/slots';
import { newId } from '@pfkmeans/shared/system/id';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import t from 'tap';
import { until } from '../../../../test/support/process.js';
import { startRedis } from '../../../../test/support/redis.js';
import { loadKeys } from '../../../../test/support/redis-dump.js';
import { RunCheckpoints } from '../../dist/jobs/checkpoints.js';
import { storedLabels } from '../../dist/jobs/stored-labels.js';
import { redisCatalog, redisCheckpoints } from '../../dist/redis/redis-catalog.js';

// In cluster mode, Redis refuses a script or command whose keys lie in different slots.
const server = await startRedis(t, ['--cluster-enabled', 'yes']);
const redis = new Redis(server.url);
t.teardown(() => redis.disconnect());
await redis.cluster('ADDSLOTS', ...Array(16_384).keys());
await until(async () => (await redis.cluster('INFO')).includes('cluster_state:ok'));
const catalog = redisCatalog(redis);

async function queuedJob() {
  const job = { id: newId(), datasetId: newId(), state: 'queued', attempt: 0 };
  await catalog.datasets.add({ id: job.datasetId, rows: 0, partitionRows: [] });
  await catalog.jobs.add(job, 100);
  return job;
}

t.test('an attempt that has been overtaken, or a finished job, takes no more writes', async (t) => {
  const job = await queuedJob();
  t.equal(await catalog.jobs.update(job, 1, { state: 'running', attempt: 1 }), true);
  t.equal(await catalog.jobs.update(job, 2, { state: 'running', attempt: 2 }), true);
  t.equal(await catalog.jobs.update(job, 1, { state: 'failed' }), false);
  t.equal(await catalog.jobs.update(job, 1, { state: 'running', attempt: 1 }), false);
  t.equal(await catalog.jobs.update(job, 2, { state: 'succeeded' }), true);
  t.equal(await catalog.jobs.update(job, 3, { state: 'running', attempt: 3 }), false);
  t.strictSame(await catalog.jobs.get(job.id), { ...job, state: 'succeeded', attempt: 2 });
  await catalog.jobs.remove(job);
  t.equal(await catalog.jobs.update(job, 2, { labelBatches: 1 }), false);
  t.equal(await catalog.jobs.get(job.id), undefined);
});

t.test('a data set and its unfinished jobs cannot be parted', async (t) => {
  const job = await queuedJob();
  t.equal(await catalog.datasets.remove({ id: job.datasetId, partitionRows: [] }), false);
  await catalog.jobs.update(job, 1, { state: 'cancelled' });
  t.equal(await catalog.datasets.remove({ id: job.datasetId, partitionRows: [] }), true);
  t.equal(await catalog.jobs.add({ ...job, id: newId() }, 100), 'no_dataset');
});

t.test('checkpoints are behind the fence', async (t) => {
  const checkpoints = redisCheckpoints(redis);
  const job = await queuedJob();
  await catalog.jobs.update(job, 2, { state: 'running', attempt: 2 });
  t.equal(await checkpoints.save(job.id, 2, new Map([['step', Buffer.from('new')]])), true);
  t.equal(await checkpoints.save(job.id, 1, new Map([['step', Buffer.from('old')]])), false);
  t.equal(String((await checkpoints.load(job.id)).get('step')), 'new');
  await catalog.jobs.update(job, 2, { state: 'failed' });
  t.equal(await checkpoints.save(job.id, 2, new Map([['step', Buffer.from('late')]])), false);
  t.equal((await checkpoints.load(job.id)).size, 0);
});

t.test('each step bears being sent twice', async (t) => {
  const { datasetId } = await queuedJob();
  const before = await catalog.jobs.counts();
  const job = {
    id: newId(),
    datasetId,
    state: 'queued',
    attempt: 0,
    idempotency: { key: 'k', request: 'r' },
  };
  const twice = async (step) => [await step(), await step()];
  t.strictSame(await twice(() => catalog.jobs.add(job, 100)), ['added', 'added']);
  t.equal(await catalog.jobs.add({ ...job, id: newId() }, 100), 'key_taken');
  t.equal(await catalog.jobs.add({ ...job, id: newId(), idempotency: undefined }, 2), 'queue_full');
  await twice(() => catalog.jobs.update(job, 1, { state: 'running', attempt: 1 }));
  const end = { state: 'succeeded', finishedAt: 'now' };
  t.strictSame(await twice(() => catalog.jobs.update(job, 1, end)), [true, true]);
  t.strictSame(await catalog.jobs.counts(), { ...before, succeeded: before.succeeded + 1 });
  await twice(() => catalog.jobs.remove(job));
  t.strictSame(await catalog.jobs.counts(), before);
  t.equal(await redis.exists(keys.idempotency('k')), 0);
});

const piece = (name, index, text) => ({ name, index, bytes: new TextEncoder().encode(text) });
const documentOf = async (id, name) => text(await catalog.jobs.document(id, name));

t.test('pieces are behind the fence, and go with their job', async (t) => {
  const job = await queuedJob();
  await catalog.jobs.update(job, 2, { state: 'running', attempt: 2 });
  t.equal(await catalog.jobs.putPiece(job.id, 2, piece('result', 0, '[1,')), true);
  t.equal(await catalog.jobs.putPiece(job.id, 2, piece('result', 1, '2]')), true);
  t.equal(await catalog.jobs.putPiece(job.id, 1, piece('result', 0, 'old')), false);
  t.equal(await catalog.jobs.document(job.id, 'result'), undefined, 'unseen until the job ends');
  t.equal(await redis.hget(keys.job(job.id), 'version'), '1');
  await catalog.jobs.update(job, 2, {
    state: 'succeeded',
    documents: { result: 2, model: Buffer.from('{}') },
  });
  t.equal(await catalog.jobs.putPiece(job.id, 3, piece('result', 0, 'late')), false);
  t.strictSame([await documentOf(job.id, 'result'), await documentOf(job.id, 'model')], ['[1,2]', '{}']);
  t.equal(await redis.hget(keys.job(job.id), 'version'), '2');
  const begun = await catalog.jobs.document(job.id, 'result');
  await catalog.jobs.remove(job);
  await t.rejects(text(begun), { status: 404 }, 'a reader is not given half a document');
  t.strictSame(await redis.keys(`*${job.id}*`), []);
});

t.test('pieces of options last only if their job is added, and outlast its failure', async (t) => {
  const { datasetId } = await queuedJob();
  async function staged() {
    const job = { id: newId(), datasetId, state: 'queued', attempt: 0 };
    await catalog.jobs.putPiece(job.id, 0, piece('options', 0, '{}'));
    return job;
  }
  const [refused, partial, job] = [await staged(), await staged(), await staged()];
  t.ok((await redis.pttl(keys.pieces(job.id))) > 0);
  t.equal(await catalog.jobs.add(refused, 0, { options: 1 }), 'queue_full');
  await t.rejects(catalog.jobs.add(partial, 100, { options: 2 }), { code: 'unavailable' });
  for (const { id } of [refused, partial]) t.strictSame(await redis.keys(`*${id}*`), []);
  t.equal(await catalog.jobs.add(job, 100, { options: 1 }), 'added');
  t.equal(await redis.pttl(keys.pieces(job.id)), -1);
  await catalog.jobs.putPiece(job.id, 1, piece('model', 0, 'half'));
  await catalog.jobs.update(job, 1, { state: 'failed' });
  t.strictSame(await redis.hkeys(keys.pieces(job.id)), ['options/0']);
  t.equal(await documentOf(job.id, 'options'), '{}');
});

t.test('a record from a newer release is refused', async (t) => {
  const { id } = await queuedJob();
  await redis.hset(keys.job(id), 'version', 99);
  await t.rejects(catalog.jobs.get(id), { code: 'unsupported_version' });
});

t.test('labels come back as they were stored, or not at all', async (t) => {
  const store = new RedisStore(redis);
  const labels = storedLabels(store);
  const batch = {
    start: 2 ** 33,
    distances: Float64Array.of(0.1, Number.NaN, 3),
    labels: Int32Array.of(7, -1, 0),
  };
  await labels.put({ id: 'j' }, 0, batch);
  await labels.put({ id: 'j' }, 1, batch);
  const { start, distances, labels: clusters } = await labels.get({ id: 'j' }, 0);
  t.strictSame([start, distances.join(), clusters.join()], [2 ** 33, '0.1,NaN,3', '7,-1,0']);
  await redis.setrange(keys.labels('j', 1), 20, 'x');
  await t.rejects(labels.get({ id: 'j' }, 1), /Batch 1 .* is damaged/);
  await store.removeAll(labelsOf('j'), 2);
  t.strictSame(await redis.keys('pfk:labels:*'), []);
});

t.test('the partitions of one data set spread over the slots', async (t) => {
  const slots = await Promise.all(
    [0, 1, 2].map((index) => redis.cluster('KEYSLOT', keys.partition('d', index))),
  );
  t.equal(new Set(slots).size, 3);
});

async function openedCheckpoints(jobId) {
  const store = redisCheckpoints(redis);
  const access = { everyMs: 60_000, load: () => store.load(jobId), save: (all) => store.save(jobId, 1, all) };
  const checkpoints = new RunCheckpoints(access, pino({ enabled: false }));
  await checkpoints.open();
  checkpoints.close();
  return checkpoints;
}

/** Takes two pieces. */
const largeState = (first) => ({
  centers: Float64Array.from({ length: 140_000 }, (_, i) => first + (i % 7)),
});
const isLargeState = (state, first) => isDeepStrictEqual(state, largeState(first));

t.test('a large checkpoint goes in pieces, which the next one replaces', async (t) => {
  const { id } = await queuedJob();
  const run = await openedCheckpoints(id);
  const pieces = async () => (await redis.hkeys(keys.checkpoint(id))).filter((name) => name.includes('#'));
  for (const first of [1, 2]) {
    run.save('lloyd/0', largeState(first));
    await run.write();
    t.ok(isLargeState((await openedCheckpoints(id)).saved('lloyd/0'), first));
    t.equal((await pieces()).length, 2);
  }
  await redis.hdel(keys.checkpoint(id), (await pieces())[0]);
  t.equal((await openedCheckpoints(id)).saved('lloyd/0'), undefined, 'one that lacks a piece is not used');
  run.save('lloyd/0', { small: 1 });
  await run.write();
  t.strictSame(await pieces(), []);
});

t.test('a checkpoint of version 2 opens', async (t) => {
  const fixture = new URL('../../../../test/fixtures/checkpoint-2.json.gz', import.meta.url);
  await loadKeys(redis, JSON.parse(gunzipSync(readFileSync(fixture))));
  t.ok(isLargeState((await openedCheckpoints('fixture')).saved('lloyd/0'), 1));
});
