import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectRedis } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { redisWarnings } from '@pfkmeans/shared/redis/warnings';
import { pino } from 'pino';
import t from 'tap';
import { restClient, startCluster, startMaster, startWorker } from '../support/cluster.js';
import { needsCommands } from '../support/commands.js';
import { answerOf, frozenIn, SHORT_LEASE, slowTable } from '../support/mid-job.js';
import { pfk, spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { DURABLE, redisClient, startRedis, startRedisCluster } from '../support/redis.js';
import { obtainRedis } from '../support/redis-binary.js';
import { startProxy } from '../support/redis-proxy.js';

t.setTimeout(600_000);

const quiet = pino({ level: 'silent' });
const table = slowTable({ rows: 6000 });
const LLOYD = { k: 48, refine: false, tol: 0, maxIter: 60 };
let undisturbed;

await t.test('a full Redis', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  let [master] = await Promise.all([startMaster(t, redis, SHORT_LEASE), startWorker(t, redis)]);
  let { api } = master;
  const dataset = await api.upload(table);
  const spare = await api.upload('a,b\n1,2\n3,4\n');
  const done = await api.submit(dataset.id, LLOYD);
  undisturbed = await answerOf(api, done.id);
  const running = await frozenIn('Lloyd', { master, client }, dataset, LLOYD);
  await client.config('SET', 'maxmemory', 1);
  master.signal('SIGCONT');

  const full = { status: 507, code: 'storage_full', detail: /Redis is full/ };
  t.match(
    await api.finished(running),
    { state: 'failed', error: full },
    'a job with no room for its labels fails',
  );
  const partitions = await client.keys('pfk:partition:*');
  t.match((await api.send('POST', '/v1/datasets', { body: table })).body, full);
  t.match((await api.send('POST', '/v1/jobs', { json: { datasetId: dataset.id } })).body, full);
  t.strictSame((await client.keys('pfk:partition:*')).sort(), partitions.sort());

  await master.stop();
  master = await startMaster(t, redis, SHORT_LEASE);
  ({ api } = master);
  t.strictSame(await answerOf(api, done.id), undisturbed, 'a master starts, and reads what is stored');
  t.equal((await api.send('DELETE', `/v1/jobs/${running}`)).status, 204);
  t.equal((await api.send('DELETE', `/v1/datasets/${spare.id}`)).status, 204);
  t.strictSame([...(await client.keys(`*${running}*`)), ...(await client.keys(`*${spare.id}*`))], []);
  t.equal((await api.get('/v1/workers')).items.length, 1);

  await client.config('SET', 'maxmemory', 0);
  t.strictSame(await answerOf(api, (await api.submit(dataset.id, LLOYD)).id), undisturbed, 'with room again');
});

await t.test('a Redis Cluster of three nodes', async (t) => {
  const redis = await startRedisCluster(t, DURABLE);
  const [master] = await Promise.all([startMaster(t, redis, SHORT_LEASE), startWorker(t, redis)]);
  const dataset = await master.api.upload(table);
  const stored = () => Promise.all(redis.nodes.map(({ client }) => client.keys('pfk:*')));
  // Ids are random, and so is the shard of any one partition.
  const others = [];
  while ((await stored()).some((names) => names.length === 0) && others.length < 60) {
    others.push(await master.api.upload('a,b\n1,2\n3,4\n'));
  }
  t.ok(
    (await stored()).every((names) => names.length > 0),
    'every shard holds partitions',
  );

  const client = await connectRedis(redis.url, quiet);
  t.teardown(() => client.disconnect());
  const id = await frozenIn('Lloyd', { master, client }, dataset, LLOYD);
  const listed = await Promise.all(redis.nodes.map((node) => node.client.keys(keys.jobs)));
  const home = redis.nodes[listed.findIndex((names) => names.length > 0)];
  await home.stop('SIGKILL');
  master.signal('SIGCONT');
  await master.line(/Lost Redis/);
  await home.restart();
  await master.line(/Reconnected/);
  t.strictSame(await answerOf(master.api, id), undisturbed, 'with the shard of the records killed mid-job');

  await master.api.send('DELETE', `/v1/jobs/${id}`);
  for (const { id } of [dataset, ...others]) await master.api.send('DELETE', `/v1/datasets/${id}`);
  t.strictSame(await stored(), [[], [], []]);
  t.equal(await master.stop('SIGTERM'), 0);
});

const lacksTls = /Bad directive/.test(
  spawnSync(await obtainRedis(), ['--tls-port', '0', '--port', '0']).stderr,
);
const skip = lacksTls
  ? 'needs a Redis built with TLS, as that of apt or Homebrew is: set PFK_REDIS_SERVER to its path'
  : needsCommands('openssl').skip;

await t.test('TLS and a password', { skip }, async (t) => {
  const folder = t.testdir();
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=redis -addext subjectAltName=IP:127.0.0.1';
  spawnSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
  const password = 'hush/hush@:%';
  const redis = await startRedis(t, (port) => [
    ...['--port', 0, '--tls-port', port, '--tls-cert-file', cert, '--tls-key-file', key],
    ...['--tls-auth-clients', 'no', '--requirepass', password],
  ]);
  const url = `rediss://127.0.0.1:${redis.port}`;
  const withPassword = (text) => url.replace('//', `//:${encodeURIComponent(text)}@`);
  const env = { PFK_REDIS_CA: cert };
  const args = ['master', '--redis', url, '--port', 0, '--log-level', 'debug', ...SHORT_LEASE];
  const server = supervise(t, spawnPfk(args, { env: { ...env, PFK_REDIS_PASSWORD: password } }));
  const [worker, wrong, none, untrusted] = await Promise.all([
    startWorker(t, { url: withPassword(password) }, [], env),
    pfk(['master', '--redis', withPassword('hush, wrongly')], { env }),
    connectRedis(url, quiet, { caFile: cert }).catch((error) => error),
    connectRedis(url, quiet, { password }).catch((error) => error),
  ]);
  t.match(wrong, { status: 1, stderr: /Cannot use Redis at 127.0.0.1:\d+: .*WRONGPASS/ });
  t.match(none.message, /needs a password/);
  t.match(untrusted.message, /self.signed certificate/);

  const master = { ...server, api: restClient((await server.line(/listening at (http:[^"]+)/))[1]) };
  const client = redisClient(t, { url: withPassword(password) }, { tls: { ca: readFileSync(cert) } });
  const id = await frozenIn('Lloyd', { master, client }, await master.api.upload(table), LLOYD);
  t.ok((await client.client('KILL', 'TYPE', 'normal')) >= 4, 'all links are cut mid-job');
  master.signal('SIGCONT');
  await until(async () => !(await client.sismember(keys.unfinishedJobs, id)));
  await until(async () => (await master.api.send('GET', '/v1/jobs')).status === 200);
  t.strictSame(await answerOf(master.api, id), undisturbed);

  await client.config('SET', 'requirepass', 'another');
  await client.client('KILL', 'TYPE', 'normal');
  await Promise.all([master.line(/WRONGPASS/), worker.line(/WRONGPASS/)]);
  t.notMatch([...master.lines, ...worker.lines, wrong.stdout, wrong.stderr].join('\n'), /hush/);
});

await t.test('a link that falls silent is replaced', async (t) => {
  const redis = await startRedis(t);
  const proxy = await startProxy(t, redis);
  const client = await connectRedis(proxy.url, quiet, { silenceMs: 500 });
  t.teardown(() => client.disconnect());
  await client.set('kept', 'yes');
  proxy.mute();
  t.equal(await client.get('kept'), 'yes');
});

await t.test('settings that can lose data are warned of', async (t) => {
  for (const [args, ...expected] of [
    [DURABLE],
    [['--maxmemory-policy', 'allkeys-lru'], /may evict.*allkeys-lru/, /Set appendonly yes/],
    [['--appendonly', 'yes'], /appendfsync everysec/],
    [[...DURABLE, '--rename-command', 'CONFIG', ''], /does not show its settings/],
  ]) {
    const client = await connectRedis((await startRedis(t, args)).url, quiet);
    const warnings = await redisWarnings(client);
    client.disconnect();
    t.equal(warnings.length, expected.length, args.join(' '));
    t.match(warnings, expected);
  }
  const { master } = await startCluster(t, 0);
  await t.resolves(master.line(/"level":40.*Set appendonly yes/), 'by a master at its start');
});
