// Which master gets a job, and what a master does when it has lost a lease or Redis refuses it.
import { setTimeout as sleep } from 'node:timers/promises';
import { keys } from '@pfkmeans/shared/redis/keys';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { SHORT_LEASE, slowTable } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { openLane, redisClient, startRedis } from '../support/redis.js';

t.setTimeout(300_000);

const started = ({ lines }) =>
  lines.filter((line) => line.includes('Started a job')).map((line) => JSON.parse(line).jobId);

// With no worker, a job that has started stays under way.
await t.test('the jobs behind one that waits for memory are left for other masters', async (t) => {
  const redis = await startRedis(t);
  const oneJob = ['--memory-mb', 128];
  const first = await startMaster(t, redis, oneJob);
  const { api } = first;
  const dataset = await api.upload(slowTable({ rows: 100 }));
  const ids = [];
  for (const k of [2, 3, 4, 5, 6]) ids.push((await api.submit(dataset.id, { k })).id);
  const lane = openLane(t, redisClient(t, redis), 'small');
  await until(async () => (await lane.getActiveCount()) >= 2);

  const second = await startMaster(t, redis, oneJob);
  await until(async () => started(second).length > 0 && (await lane.getActiveCount()) >= 4);
  t.strictSame([started(first), started(second)], [[ids[0]], [ids[2]]]);
  t.equal(await lane.getWaitingCount(), 1);

  await startWorker(t, redis);
  for (const id of ids) t.equal((await api.finished(id)).state, 'succeeded');
  t.strictSame([...started(first), ...started(second)].sort(), ids, 'each has run once');
});

await t.test('a run goes on when its master has lost the lease and no other has come', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  const master = await startMaster(t, redis, SHORT_LEASE);
  const { api } = master;
  const dataset = await api.upload(slowTable({ rows: 100 }));
  const { id } = await api.submit(dataset.id, { k: 2 });
  await master.line(/Started a job/);
  const lane = openLane(t, client, 'small');
  const locks = () => client.keys(`${keys.queuePrefix}:*:lock`);

  // More often than the lane has places.
  for (let loss = 0; loss < 9; loss++) {
    const [{ attemptsStarted }] = await until(() => lane.getActive().then((all) => all.length > 0 && all));
    master.signal('SIGSTOP');
    await until(async () => (await locks()).length === 0);
    master.signal('SIGCONT');
    await until(async () => (await lane.getActive())[0]?.attemptsStarted > attemptsStarted);
  }
  const [lock] = await locks();
  const expiry = async () => Date.now() + (await client.pttl(lock));
  const first = await expiry();
  await t.resolves(
    until(async () => (await expiry()) > first + 2000),
    'the lease is renewed again',
  );
  const next = await api.submit(dataset.id, { k: 3 });
  await api.jobWhen(next.id, ({ state }) => state === 'running');

  await startWorker(t, redis);
  for (const job of [id, next.id]) t.equal((await api.finished(job)).state, 'succeeded');
  t.strictSame(started(master), [id, next.id], 'neither was begun again');
  await t.resolves(until(async () => (await lane.getJobCountByTypes('active', 'waiting')) === 0));
});

await t.test('a master pauses between its questions to a full Redis', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  await client.config('SET', 'maxmemory', 1);
  const [master] = await Promise.all([startMaster(t, redis), startWorker(t, redis)]);
  await master.line(/queue: Redis is full/);
  const scripts = async () =>
    [...(await client.info('commandstats')).matchAll(/^cmdstat_eval(?:sha)?:calls=(\d+)/gm)].reduce(
      (sum, [, calls]) => sum + Number(calls),
      0,
    );
  const [before, began] = [await scripts(), performance.now()];
  await sleep(2000);
  const perSecond = (1000 * ((await scripts()) - before)) / (performance.now() - began);
  t.ok(perSecond < 100, `${Math.round(perSecond)} scripts a second, where no pause gives thousands`);

  await client.config('SET', 'maxmemory', 0);
  const { api } = master;
  const { id } = await api.submit((await api.upload(slowTable({ rows: 100 }))).id, { k: 2 });
  t.equal((await api.finished(id)).state, 'succeeded', 'and goes on when there is room');
});
