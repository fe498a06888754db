// Named tokens: every route against every role, and their life on two masters.
import t from 'tap';
import { connect } from '../../packages/cli/dist/index.js';
import { restClient, startMaster, startWorker } from '../support/cluster.js';
import { pfk } from '../support/pfk.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { dumpKeys } from '../support/redis-dump.js';

const MAIN = 'the-main-token';
const env = { PFK_TOKEN: MAIN };
const redis = await startRedis(t);
const [master, other] = await Promise.all(
  [startMaster, startMaster, startWorker].map((start) => start(t, redis, [], env)),
);
const operator = connect(master.url, { token: MAIN });
const tokens = { main: MAIN };
for (const role of ['predict', 'read', 'write'])
  tokens[role] = (await operator.tokens.issue(`a-${role}`, role)).token;

/** Written out here, and not taken from the product's own table. */
function allowedFor(method, path) {
  if (!path.startsWith('/v1/') && path !== '/metrics') return ['nobody', 'predict', 'read', 'write', 'main'];
  if (path.startsWith('/v1/tokens')) return ['main'];
  if (path.endsWith('/predict') || (method === 'GET' && path.endsWith('/names')))
    return ['predict', 'read', 'write', 'main'];
  return method === 'GET' || path.endsWith('/drift') ? ['read', 'write', 'main'] : ['write', 'main'];
}

await t.test('every route against every role', async (t) => {
  const { paths } = await master.api.get('/openapi.json');
  for (const [path, operations] of Object.entries(paths)) {
    for (const method of Object.keys(operations).map((own) => own.toUpperCase())) {
      const url = master.url + path.replace('{id}', '0'.repeat(24)).replace('{name}', 'absent');
      for (const verb of method === 'GET' && !path.endsWith('/events') ? ['GET', 'HEAD'] : [method]) {
        const seen = {};
        for (const [role, token] of Object.entries({ nobody: undefined, ...tokens })) {
          const headers = token ? { authorization: `Bearer ${token}` } : {};
          const response = await fetch(url, { method: verb, headers });
          await response.arrayBuffer();
          seen[role] = [401, 403].includes(response.status) ? response.status : 'in';
        }
        const refusal = (role) => (role === 'nobody' ? 401 : 403);
        const wanted = Object.keys(seen).map((role) => [
          role,
          allowedFor(method, path).includes(role) ? 'in' : refusal(role),
        ]);
        t.strictSame(seen, Object.fromEntries(wanted), `${verb} ${path}`);
      }
    }
  }
});

await t.test('each role does its work through the library', async (t) => {
  const as = (role) => connect(other.url, { token: tokens[role] });
  const rows = [0, 1, 9, 10].map((x) => ({ x }));
  const { jobId, labels } = await as('write').fit(rows, { k: 2 });
  await as('write').jobs.name(jobId, { 0: 'Low' });
  await as('write').models.publish('line', jobId);
  t.has(await as('predict').predict('line', rows), { labels, names: ['Low', null] });
  t.equal((await as('read').jobs.get(jobId)).state, 'succeeded');
  await t.rejects(as('read').jobs.delete(jobId), {
    code: 'not_permitted',
    message: 'The token a-read has the role read, and this request needs one with the role write.',
  });
  await other.line(/"token":"a-write","method":"POST","path":"\/v1\/jobs","msg":"Admitted/);
  await other.line(/"token":"a-read","method":"DELETE".*Refused/);
});

await t.test('a token is issued, used and revoked with no restart', async (t) => {
  const command = (...args) => pfk(['tokens', ...args, '--server', master.url], { env });
  const token = (await command('issue', 'web_shop.2', '--role', 'read')).stdout.trim();
  const statusOn = async ({ url }, own = token) =>
    (await restClient(url, own).send('GET', '/v1/jobs')).status;
  t.strictSame([await statusOn(master), await statusOn(other)], [200, 200]);
  t.equal(await statusOn(master, token.replace('web_shop.2', 'a-write')), 401, 'its name cannot be changed');
  t.match((await command('list')).stdout, /web_shop\.2 +read/);
  t.match(await command('issue', 'web_shop.2', '--role', 'write'), { status: 2, stderr: /already/ });
  t.match(await command('issue', 'a/b', '--role', 'write'), { status: 2, stderr: /cannot be named/ });

  const stored = (await dumpKeys(redisClient(t, redis))).flatMap(({ values }) => values.map(atob));
  const seen = [
    ...stored,
    ...master.lines,
    ...other.lines,
    JSON.stringify(await operator.tokens.list()),
  ].join();
  t.notMatch(seen, token.slice(-64), 'the secret is in neither Redis, a log nor a list');

  t.equal((await command('revoke', 'web_shop.2')).status, 0);
  t.equal(await statusOn(master), 401, 'at once on that master');
  await until(async () => (await statusOn(other)) === 401);
  await operator.tokens.issue('web_shop.2', 'read');
  t.equal(await statusOn(master), 401, 'and for good');
});

await t.test('a master with no token issues none', async (t) => {
  const { api } = await startMaster(t, redis);
  t.match(await api.send('POST', '/v1/tokens', { json: { name: 'a', role: 'write' } }), { status: 403 });
});

await t.test('without Redis', async (t) => {
  const reader = restClient(master.url, tokens.read);
  await reader.get('/metrics');
  await redis.stop();
  await master.line(/Lost Redis/);
  t.equal((await reader.send('GET', '/metrics')).status, 200, 'a known token still gets the metrics');
  t.equal((await restClient(master.url, `pfk_x_${'0'.repeat(64)}`).send('GET', '/metrics')).status, 503);
});
