// Failovers by a real Sentinel, and waiting for a replica.
import { setTimeout as sleep } from 'node:timers/promises';
import { keys } from '@pfkmeans/shared/redis/keys';
import { openLinks } from '@pfkmeans/shared/redis/links';
import { pino } from 'pino';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { answerOf, slowTable } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { freePort, redisClient, replicated, startPair, startSentinel } from '../support/redis.js';

t.setTimeout(300_000);

const quiet = pino({ level: 'silent' });
const table = slowTable({ rows: 300 });
const fit = async ({ api }, id) => answerOf(api, (await api.submit(id, { k: 3 })).id);

/** Uploads from four clients until `during` has ended. Gives the ids that got a 201, and all the statuses. */
async function uploadsDuring({ api }, during) {
  const [ids, statuses] = [[], new Set()];
  let over = false;
  const clients = Array.from({ length: 4 }, async () => {
    while (!over) {
      const { status, body } = await api.send('POST', '/v1/datasets', { body: table });
      statuses.add(status);
      if (status === 201) ids.push(body.id);
    }
  });
  const some = (count = ids.length) => until(() => ids.length > count + 10);
  await some()
    .then(during)
    .then(() => some())
    .finally(() => {
      over = true;
    });
  await Promise.all(clients);
  return { ids, statuses: [...statuses] };
}

async function lostOf(ids, { client }) {
  const has = (id) => client.exists(keys.dataset(id), keys.partition(id, 0));
  const counts = await Promise.all(ids.map(has));
  return ids.filter((_, at) => counts[at] < 2);
}

for (const named of ['Sentinel', 'the primary and its replica']) {
  await t.test(`a planned failover loses nothing, with ${named} in the URL`, async (t) => {
    const [first, second] = await startPair(t);
    const sentinel = await startSentinel(t, first);
    const redis = named === 'Sentinel' ? sentinel : { url: `${first.url},${second.url}` };
    const [master] = await Promise.all([startMaster(t, redis), startWorker(t, redis)]);
    const before = await fit(master, (await master.api.upload(table)).id);

    const { ids, statuses } = await uploadsDuring(master, async () => {
      await sentinel.client.sentinel('FAILOVER', 'main');
      await sentinel.line(/\+switch-master/);
    });
    t.match(await first.client.info('replication'), /role:master/, 'the old primary still takes writes');
    t.strictSame(await lostOf(ids, second), [], `the new one has all ${ids.length} uploads that got a 201`);
    t.strictSame(
      statuses.filter((status) => status !== 503),
      [201],
      'and any other was told to try again',
    );
    t.strictSame(await fit(master, ids.at(-1)), before, 'the worker has moved too');
  });
}

await t.test('the primary dies, and then the Sentinel', async (t) => {
  const [first, second] = await startPair(t);
  const sentinel = await startSentinel(t, first);
  const redis = { url: `redis+sentinel://127.0.0.1:${await freePort()},${sentinel.url}/2` };
  const [master] = await Promise.all([startMaster(t, redis), startWorker(t, redis)]);
  const { id } = await master.api.upload(table);
  const before = await fit(master, id);
  await replicated(first.client);

  await first.stop('SIGKILL');
  await master.line(new RegExp(`Reconnected to Redis at 127.0.0.1:${second.port}`));
  t.strictSame(await fit(master, id), before);
  t.equal(
    await redisClient(t, second, { db: 2 }).exists(keys.dataset(id)),
    1,
    'in the database that the URL names',
  );

  await first.restart();
  await sentinel.stop('SIGKILL');
  await sleep(1500);
  t.strictSame(
    await fit(master, id),
    before,
    'it stays where it is, though the old primary is back and empty',
  );
});

await t.test('what is wrong with a Sentinel is named', async (t) => {
  const [first] = await startPair(t);
  const { url } = await startSentinel(t, first, 'guarded');
  const open = (own, sentinelPassword) => openLinks(own, quiet, { sentinelPassword });
  (await open(url, 'guarded')).close();
  await t.rejects(open(url, 'wrong'), /Sentinel refuses the login. Check PFK_REDIS_SENTINEL_PASSWORD/);
  await t.rejects(open(`${url}2`, 'guarded'), /no Sentinel answers with a primary of that name/);
  await t.rejects(open(url.replace('/main', '')), /expected the primary's name/);
  await t.rejects(open(`${url},${first.url}`), /it mixes/);
});

await t.test('with --wait-replicas, nothing that got a 201 goes with the primary', async (t) => {
  const [first, second] = await startPair(t);
  const master = await startMaster(t, first, ['--wait-replicas', 1]);
  const upload = () => master.api.send('POST', '/v1/datasets?name=refused', { body: table });
  const { ids } = await uploadsDuring(master, async () => {
    second.signal('SIGSTOP');
    t.match(
      await upload(),
      { status: 503, body: { detail: /0 replicas that are up to date/ } },
      'a frozen replica',
    );
    t.ok(
      await until(async () =>
        (await master.api.get('/v1/datasets')).items.every(({ name }) => name !== 'refused'),
      ),
      'reads go on, and nothing is added',
    );
    second.signal('SIGCONT');
  });
  await first.stop('SIGKILL');
  t.strictSame(await lostOf(ids, second), []);
});
