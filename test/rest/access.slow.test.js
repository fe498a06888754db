import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fastify } from 'fastify';
import { connect } from 'pfkmeans';
import t from 'tap';
import { limitRate } from '../../packages/master/dist/rest/guard.js';
import { startMaster } from '../support/cluster.js';
import { pfk, spawnPfk } from '../support/pfk.js';
import { supervise } from '../support/process.js';
import { startRedis } from '../support/redis.js';

t.setTimeout(600_000);

const TOKEN = 'a-token-for-tests';
const PASSWORD = 'a-password-for-tests';
const TABLE = 'x,y\n0,0\n0,2\n10,10\n10,12\n';
const redis = await startRedis(t);

/** Not `fetch`, which will not set every header that a browser does. */
async function send(url, { body, ...options } = {}) {
  const [response] = await once(request(url, options).end(body), 'response');
  return { status: response.statusCode, code: (await json(response)).code };
}

t.test('a server refuses settings that are unsafe or make no sense', async (t) => {
  const cases = [
    ['master', { PFK_HOST: '0.0.0.0', PFK_TOKEN: '', PFK_ALLOW_ANONYMOUS: 'false' }, /0.0.0.0 with no token/],
    ['worker', { PFK_HOST: '::', PFK_ALLOW_ANONYMOUS: '0' }, /with no token/],
    ['master', { PFK_ALLOW_ANONYMOUS: 'maybe' }, /expected true or false/],
    ['master', { PFK_PORT: 'tcp://127.0.0.1:8080' }, /PFK_PORT.*Kubernetes/],
    ['master', { PFK_TLS_KEY: TOKEN }, /both --tls-cert and --tls-key/],
    ['worker', { PFK_TOKEN: `${TOKEN} and more` }, /Invalid token/],
  ];
  for (const [command, env, message] of cases) {
    const { status, stdout, stderr } = await pfk([command, '--redis', redis.url], { env, timeout: 30_000 });
    t.equal(status, 2, stderr);
    t.match(stderr, message);
    t.notMatch(stdout + stderr, TOKEN);
  }
});

t.test('the token guards every route that shows data, and no log holds a secret', async (t) => {
  const guarded = await startRedis(t, ['--requirepass', PASSWORD]);
  const env = { PFK_TOKEN: `${TOKEN}\n`, PFK_REDIS_URL: guarded.url.replace('//', `//:${PASSWORD}@`) };
  const master = supervise(t, spawnPfk(['master', '--port', 0, '--log-level', 'debug'], { env }));
  const [, url] = await master.line(/listening at (http:[^"]+)/);
  const { paths } = await (await fetch(`${url}/openapi.json`)).json();
  for (const [path, methods] of Object.entries(paths)) {
    for (const method of Object.keys(methods)) {
      const { status } = await fetch(url + path.replace('{id}', 'x'), { method: method.toUpperCase() });
      t.equal(
        status,
        /^\/(healthz|readyz|openapi.json|dashboard.js|dashboard.css)?$/.test(path) ? 200 : 401,
        `${method} ${path}`,
      );
    }
  }
  for (const authorization of [TOKEN, `Basic ${TOKEN}`, 'Bearer', `Bearer ${TOKEN}x`]) {
    const response = await fetch(`${url}/v1/jobs?token=${TOKEN}`, { headers: { authorization } });
    t.match(response.headers.get('www-authenticate'), /^Bearer realm/);
    t.has(await response.json(), { status: 401, code: 'unauthorized' });
  }
  const headers = { authorization: `bearer ${TOKEN}`, host: 'pfk.example' };
  t.equal((await send(`${url}/v1/jobs`, { headers })).status, 200, 'with the token, any name will do');
  t.strictSame(await connect(url, { token: TOKEN }).jobs.list(), { items: [] });
  await t.rejects(connect(url, { token: 'other' }).fit([[1], [2]]), { code: 'unauthorized' });
  t.match(await pfk(['jobs', 'list', '--server', url]), { status: 2, stderr: /PFK_TOKEN/ });
  t.equal(await master.stop('SIGTERM'), 0);
  t.notMatch(master.lines.join('\n'), /for-tests/);
});

t.test('with no token, other web pages are refused', async (t) => {
  const { url } = await startMaster(t, redis);
  const { port } = new URL(url);
  for (const [headers, status] of [
    [{ host: `elsewhere.example:${port}` }, 403],
    [{ host: `127.0.0.1.example:${port}`, 'sec-fetch-site': 'same-origin' }, 403],
    [{ origin: 'https://elsewhere.example' }, 403],
    [{ origin: 'http://127.0.0.1:1' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'document' }, 403],
    [{ origin: url, 'sec-fetch-site': 'same-origin' }, 201],
    [{ host: `localhost:${port}`, origin: `http://localhost:${port}` }, 201],
    [{ host: `[::1]:${port}` }, 201],
  ]) {
    const answer = await send(`${url}/v1/datasets`, { method: 'POST', headers, body: TABLE });
    t.equal(answer.status, status, JSON.stringify(headers));
  }
});

t.test('HTTPS', async (t) => {
  const folder = t.testdir();
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(folder, name));
  const make = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=pfk -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...make.split(' '), '-out', cert, '-keyout', key], { stdio: 'pipe' });
  const { url } = await startMaster(t, redis, ['--tls-cert', cert, '--tls-key', key]);
  t.match(url, /^https:/);
  t.strictSame(await connect(url, { ca: readFileSync(cert) }).jobs.list(), { items: [] });
  await t.rejects(connect(url).jobs.list(), /Cannot trust/);
  t.has(await pfk(['jobs', 'list', '--server', url, '--tls-ca', cert]), { status: 0, stdout: 'No jobs.\n' });
});

t.test('limits refuse a job and name their setting', async (t) => {
  const limits = '--max-k 3 --max-iter 50 --max-runs 2 --max-queued 1 --max-json-mb 1';
  const { api } = await startMaster(t, await startRedis(t), limits.split(' '));
  const { id: datasetId } = await api.upload(TABLE);
  const submit = (options) => api.send('POST', '/v1/jobs', { json: { datasetId, options } });
  for (const [options, status, detail] of [
    [{ k: 4 }, 422, /k is 4.*--max-k/],
    [{ maxK: 4 }, 422, /--max-k/],
    [{ centers: Array(4).fill([0, 0]) }, 422, /centres is 4/],
    [{ maxIter: 51 }, 422, /--max-iter/],
    [{ k: 2, runs: 3 }, 422, /--max-runs/],
    [{ label: 'x'.repeat(2 ** 20) }, 413, /--max-json-mb/],
  ]) {
    t.match((await submit(options)).body, { status, detail });
  }
  t.has((await submit({})).body.options, { maxK: 3, maxIter: 50 }, 'defaults are lowered, not refused');
  const { status, headers, body } = await submit({});
  t.strictSame([status, headers.get('retry-after'), body.code], [429, '1', 'queue_full']);
});

t.test('too many requests get 429, which the client waits out', async (t) => {
  const { api, url } = await startMaster(t, redis, ['--max-requests-per-second', 2]);
  const burst = (path) => Promise.all(Array.from({ length: 30 }, () => api.send('GET', path)));
  const refused = (await burst('/v1/jobs')).find(({ status }) => status !== 200);
  t.strictSame(
    [refused.status, refused.body.code, refused.headers.get('retry-after')],
    [429, 'rate_limited', '1'],
  );
  t.ok(
    (await burst('/readyz')).every(({ status }) => status === 200),
    'probes are not counted',
  );
  const { jobs } = connect(url);
  await t.resolves(Promise.all([jobs.list(), jobs.list(), jobs.list()]));
});

t.test('IPv6 clients are counted by /64, and IPv4 clients singly on any socket', async (t) => {
  // The clock stands still, so that all requests fall into one second.
  t.capture(Date, 'now', () => 1e12);
  const app = fastify();
  t.teardown(() => app.close());
  await limitRate(app, 1);
  app.get('/', async () => 'ok');
  for (const [remoteAddress, status] of [
    ['2001:db8:0:2::1', 200],
    ['2001:db8:0:2:ffff::2', 429],
    ['2001:db8:0:3::1', 200],
    ['fe80::1%eth0', 200],
    ['::ffff:192.0.2.1', 200],
    ['::ffff:192.0.2.2', 200],
    ['192.0.2.1', 429],
  ]) {
    t.equal((await app.inject({ url: '/', remoteAddress })).statusCode, status, remoteAddress);
  }
});

t.test('on SIGTERM readiness fails, and a request in flight finishes', async (t) => {
  const master = await startMaster(t, redis);
  const upload = request(`${master.url}/v1/datasets`, {
    method: 'POST',
    headers: { expect: '100-continue' },
  });
  await once(upload, 'continue');
  await master.api.get('/readyz');
  const stopped = master.stop('SIGTERM');
  await master.line(/Draining/);
  for (const path of ['/readyz', '/v1/jobs'])
    t.strictSame(await send(master.url + path), { status: 503, code: 'unavailable' });
  t.equal((await send(`${master.url}/healthz`)).status, 200);
  const [response] = await once(upload.end(TABLE), 'response');
  t.has(await json(response), { rows: 4 });
  t.equal(await stopped, 0);
});
