// A replica takes over: in a cluster, behind one address, and among several URLs.
import { openLinks } from '@pfkmeans/shared/redis/links';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { partitionsOf } from '@pfkmeans/shared/stores/slots';
import { pino } from 'pino';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { answerOf, slowTable } from '../support/mid-job.js';
import { until } from '../support/process.js';
import {
  addReplica,
  freePort,
  PROMPT_REPLICAS,
  replicated,
  startPair,
  startRedisCluster,
} from '../support/redis.js';
import { startProxy } from '../support/redis-proxy.js';

t.setTimeout(600_000);

const quiet = pino({ level: 'silent' });
const table = slowTable({ rows: 500 });

/** Uploads afresh, so that no worker has the rows cached. */
async function fit({ api }) {
  const { id } = await api.submit((await api.upload(table)).id, { k: 3 });
  return { id, answer: await answerOf(api, id) };
}

const portOf = async (link) => Number(/tcp_port:(\d+)/.exec(await link.info('server'))[1]);

await t.test('a cluster loses the only node that the URL names', async (t) => {
  const settings = [...PROMPT_REPLICAS, '--cluster-node-timeout', 2000];
  const cluster = await startRedisCluster(t, settings);
  // The shard of the records and the queue, so that BullMQ's blocked command is on the node that dies.
  const slot = await cluster.nodes[0].client.cluster('KEYSLOT', '{pfk}');
  const seed = cluster.nodes[Math.floor((slot * 3) / 16_384)];
  await addReplica(t, cluster, seed, settings);
  const [master] = await Promise.all([startMaster(t, seed), startWorker(t, seed)]);
  const before = await fit(master);
  await replicated(seed.client, '{pfk}');

  await seed.stop('SIGKILL');
  await master.line(/Lost Redis/);
  t.match((await master.api.send('GET', '/readyz')).body, { status: 503, detail: /Redis/ });
  await master.line(/Reconnected/);
  await until(async () => (await master.api.send('GET', '/readyz')).status === 200);
  t.strictSame(await answerOf(master.api, before.id), before.answer, 'what was stored is still there');
  t.strictSame((await fit(master)).answer, before.answer, 'a new job runs');
  t.equal(await master.stop('SIGTERM'), 0);

  const living = cluster.nodes.find((node) => node !== seed);
  const next = await startMaster(t, living, ['--redis', seed.url]);
  t.strictSame(
    (await fit(next)).answer,
    before.answer,
    'a master starts from two URLs, of which one is dead',
  );

  const links = await openLinks(`${seed.url},${living.url}`, quiet);
  const copy = links.control.duplicate();
  t.teardown(() => links.close());
  await living.stop('SIGKILL');
  copy.disconnect();
  await until(() => copy.status === 'end');
  await t.resolves(copy.connect(), 'a duplicate connects again when the nodes of all URLs are dead');
});

await t.test('an address comes to lead to the replica', async (t) => {
  const [first, second] = await startPair(t);
  const proxy = await startProxy(t, first);
  const [master, worker] = await Promise.all([startMaster(t, proxy), startWorker(t, proxy)]);
  const before = await fit(master);
  await replicated(first.client);

  await second.client.replicaof('NO', 'ONE');
  proxy.leadTo(second);
  // Demoted, but with nobody to follow, so that nothing new can be read from it.
  await first.client.replicaof('127.0.0.1', await freePort());
  await until(async () => /connected_clients:1\s/.test(await first.client.info('clients')));
  t.pass("every link leaves the old primary, BullMQ's and the worker's idle one too");
  await until(async () => (await master.api.send('GET', '/readyz')).status === 200);
  t.strictSame((await fit(master)).answer, before.answer);
  t.notMatch([...master.lines, ...worker.lines].join('\n'), /"level":50/);
});

await t.test('links move together', async (t) => {
  const [first, second] = await startPair(t);
  const proxy = await startProxy(t, first);
  const links = await openLinks(proxy.url, quiet);
  t.teardown(() => links.close());
  const all = [links.control, links.bulk, links.control.duplicate()];
  const ports = () => Promise.all(all.map(portOf));
  const nobody = await freePort();
  async function swap(from, to) {
    await to.client.replicaof('NO', 'ONE');
    proxy.leadTo(to);
    await from.client.replicaof('127.0.0.1', nobody);
  }
  t.strictSame(await ports(), Array(3).fill(first.port));

  await swap(first, second);
  t.equal(await links.control.eval("return redis.call('SET', KEYS[1], 1)", 1, 'key'), 'OK');
  t.strictSame(await ports(), Array(3).fill(second.port), 'when a script is refused');

  await swap(second, first);
  await new RedisStore(first.client).put(partitionsOf('new'), 0, Buffer.from('rows'));
  const read = await new RedisStore(links.bulk).get(partitionsOf('new'), 0);
  t.equal(Buffer.from(read).toString(), 'rows', 'when a partition is not on the old primary');

  await second.client.replicaof('NO', 'ONE');
  proxy.leadTo(second);
  links.control.stream.destroy();
  t.equal(await portOf(links.control), second.port);
  t.strictSame(await ports(), Array(3).fill(second.port), 'when the old primary is never told');
});

await t.test('a primary and its replica are both named', async (t) => {
  const [first, second] = await startPair(t);
  const both = { url: `${second.url},${first.url}` };
  const [master] = await Promise.all([startMaster(t, both), startWorker(t, both)]);
  const before = await fit(master);
  await replicated(first.client);

  await first.stop('SIGKILL');
  await master.line(/is a replica/);
  await second.client.replicaof('NO', 'ONE');
  await master.line(new RegExp(`Reconnected to Redis at 127.0.0.1:${second.port}`));
  t.strictSame(await answerOf(master.api, before.id), before.answer);
  t.strictSame((await fit(master)).answer, before.answer);

  await first.restart();
  await t.rejects(openLinks(both.url, quiet), /separate primaries/, 'nothing starts on two primaries');
});
