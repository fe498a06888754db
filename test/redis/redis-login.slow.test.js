// What a URL says, and the rights that a user needs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectRedis } from '@pfkmeans/shared/redis/connection';
import { pino } from 'pino';
import t from 'tap';
import { redisTarget } from '../../packages/shared/dist/redis/options.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { importEnd, importFolders, startImport, writeParts } from '../support/imports.js';
import { answerOf, SHORT_LEASE, slowTable } from '../support/mid-job.js';
import { pfk } from '../support/pfk.js';
import { redisClient, startRedis, startRedisCluster } from '../support/redis.js';

t.setTimeout(600_000);

const quiet = pino({ level: 'silent' });
const manual = readFileSync(new URL('../../docs/service/redis.md', import.meta.url), 'utf8');
const RULE = /^ACL SETUSER pfk (.*)$/m.exec(manual)[1].replace('PASSWORD', 'hush').split(' ');
const asUser = ({ url }) => ({ url: url.replace('//', '//pfk:hush@') });
const setUser = (client, ...changes) => client.acl('SETUSER', 'pfk', 'reset', ...RULE, ...changes);

t.test('URLs', async (t) => {
  const target = (url) => redisTarget(url, {});
  t.has(target('redis://me:a,b@one/2, redis://[::1]:7000?family=6'), {
    addresses: [
      { host: 'one', port: 6379 },
      { host: '::1', port: 7000 },
    ],
    username: 'me',
    password: 'a,b',
    db: 2,
    family: 6,
  });
  for (const [url, reason] of [
    ['redis://one/1?db=2', /more than one database/],
    ['redis://:hush@one,redis://:other@two', /more than one password/],
    ['redis://one,rediss://two', /mixes/],
    ['redis://one,two', /expected a URL/],
    ['redis://one?db=hush', /may have only/],
    ['redis://one?password=hush', /may have only/],
    ['redis://me:123?hush@one', /may have only/],
  ]) {
    t.throws(() => target(url), { code: 'invalid_option', message: reason }, url);
    t.throws(() => target(url), { message: /^(?!.*hush)/ });
  }

  const redis = await startRedis(t);
  const link = await connectRedis(`${redis.url}?db=3`, quiet);
  t.teardown(() => link.disconnect());
  await link.set('key', 1);
  t.match(await link.info('keyspace'), /^# Keyspace\s+db3:keys=1/);
  await t.rejects(connectRedis(`${redis.url}?db=99`, quiet), /DB index is out of range/);
});

/** With `inFolder`, partitions and labels go to a folder. */
async function runAsUser(t, redis, clients, { inFolder = false } = {}) {
  for (const client of clients) await setUser(client);
  const user = asUser(redis);
  const { source, allow, flags } = importFolders(t);
  const args = inFolder ? flags : allow;
  const [{ api }] = await Promise.all([
    startMaster(t, user, [...args, ...SHORT_LEASE]),
    startWorker(t, user, args),
  ]);
  const imported = await importEnd(api, await startImport(api, [writeParts(join(source, 'parts'), 2, 50)]));
  t.equal(imported.state, 'succeeded');
  const dataset = await api.upload(slowTable({ rows: 2000 }));
  const job = await api.submit(dataset.id, { k: 3 });
  t.equal((await answerOf(api, job.id)).k, 3);
  for (const path of ['/v1/jobs', '/v1/datasets', '/v1/imports', '/v1/workers', '/v1/storage'])
    await api.get(path);
  const cancelled = await api.submit(dataset.id, {});
  await api.send('POST', `/v1/jobs/${cancelled.id}/cancel`);
  for (const path of [
    `jobs/${job.id}`,
    `jobs/${cancelled.id}`,
    `datasets/${dataset.id}`,
    `imports/${imported.id}`,
    `datasets/${imported.datasetId}`,
  ])
    t.equal((await api.send('DELETE', `/v1/${path}`)).status, 204);

  // Upkeep only logs what it is refused, but Redis lists it.
  const entries = (await Promise.all(clients.map((client) => client.acl('LOG', 128)))).flat();
  const refused = entries.map((entry) => entry[entry.indexOf('object') + 1]);
  t.strictSame(
    refused.filter((name) => !/^(config|client)\b/.test(name)),
    [],
    'nothing is refused but what we can do without',
  );
}

t.test("the manual's user on one Redis", async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  await t.test('does all the work', (t) => runAsUser(t, { url: `${redis.url}/1` }, [client]));
  await t.test('and beside a store', (t) =>
    runAsUser(t, { url: `${redis.url}/2` }, [client], { inFolder: true }),
  );

  const user = redisClient(t, asUser(redis));
  await t.rejects(user.get('other'), /NOPERM/, 'reads no other keys');
  await t.rejects(user.flushall(), /NOPERM/);
  user.disconnect();

  for (const [changes, missing] of [
    [['-time', '-@scripting'], /lacks \+eval \+evalsha \+time\./],
    [['-info', '-xadd'], /lacks \+xadd \+info\./],
    [['resetkeys', '~pfk:*'], /lacks ~\{pfk\}:\*\./],
    [['resetkeys', '~{pfk}:*', '-unlink'], /lacks ~pfk:\* \+unlink\./],
  ]) {
    await setUser(client, ...changes);
    await t.rejects(connectRedis(asUser(redis).url, quiet), missing, changes.join(' '));
  }
  const { status, stdout, stderr } = await pfk(['master', '--redis', asUser(redis).url, '--port', 0]);
  t.match({ status, stderr }, { status: 1, stderr: /Cannot use Redis at .* lacks ~pfk/ });
  t.notMatch(stdout + stderr, /hush/);
  t.equal(await client.dbsize(), 0, 'the check writes nothing');
});

t.test("the manual's user on a cluster", async (t) => {
  const cluster = await startRedisCluster(t);
  const clients = cluster.nodes.map(({ client }) => client);
  await t.test('does all the work', (t) => runAsUser(t, cluster, clients));
  await setUser(clients[2], '-set');
  const lacking = new RegExp(`:${cluster.nodes[2].port}: its user lacks \\+set\\.`);
  await t.rejects(connectRedis(asUser(cluster).url, quiet), lacking, 'every shard is checked');
  await t.rejects(connectRedis(`${cluster.url}?db=3`, quiet), /not allowed in cluster mode/);
});
