// Bodies that stop coming, and bodies of every type.
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import { fastify } from 'fastify';
import t from 'tap';
import { acceptUploads } from '../../packages/master/dist/rest/body.js';
import { acceptAnyBodyType } from '../../packages/master/dist/rest/body-type.js';
import { sendProblem } from '../../packages/master/dist/rest/contract/problem.js';
import { timeOutQuietBodies } from '../../packages/master/dist/rest/quiet-body.js';
import { makeCertificate } from '../support/certificates.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(300_000);

const TABLE = 'x,y\n0,0\n0,2\n10,10\n10,12\n';
/** Several partitions. */
const LARGE = `x,y\n${'0.123456789,1.123456789\n'.repeat(1_000_000)}`;
const part = (boundary) => `--${boundary}\r\ncontent-disposition: form-data; name="f"; filename="t"\r\n\r\n`;

const redis = await startRedis(t);
const [master] = await Promise.all([
  startMaster(t, redis, [], { PFK_BODY_IDLE_SECONDS: '2' }),
  startWorker(t, redis),
]);
const { api } = master;
const { id: datasetId } = await api.upload(TABLE);
const { id: jobId } = await api.finished((await api.submit(datasetId, { k: 2 })).id);
const PREDICT = `/v1/jobs/${jobId}/predict`;

/** Sends the start of a body and no more. Gives all that the server says until it closes the connection. */
function goQuiet(socket, path, type, start, framing = `content-length: ${start.length + 1}`) {
  socket.write(
    `POST ${path} HTTP/1.1\r\nhost: localhost\r\ncontent-type: ${type}\r\n${framing}\r\n\r\n${start}`,
  );
  return text(socket);
}
const TIMED_OUT = /^HTTP\/1.1 408 .*connection: close.*--body-idle-seconds.*"code":"request_timeout"/is;

/** Not `fetch`, which tidies headers. With a list of chunks, the body is chunked. */
async function send(method, url, type, body = '') {
  const sending = request(url, { method, headers: { 'content-type': type }, agent: false });
  if (Array.isArray(body)) sending.setHeader('transfer-encoding', 'chunked');
  else sending.setHeader('content-length', Buffer.byteLength(body));
  const [response] = await once(sending.end([body].flat().join('')), 'response');
  return { status: response.statusCode, body: await text(response) };
}

t.test('a body that goes quiet gets 408 and leaves nothing', async (t) => {
  const client = redisClient(t, redis);
  const stored = async () => (await client.keys('pfk:partition:*')).length;
  const before = await stored();
  const quiet = (...what) => goQuiet(connect(new URL(master.url).port, '127.0.0.1'), ...what);
  for (const [type, head] of [
    ['text/csv', ''],
    ['multipart/form-data; boundary=b', part('b')],
  ]) {
    const answer = quiet('/v1/datasets', type, head + LARGE);
    await until(async () => (await stored()) > before);
    t.match(await answer, TIMED_OUT, type);
    await t.resolves(until(async () => (await stored()) === before));
  }
  const answers = await Promise.all([
    quiet('/v1/datasets', 'text/csv', ''),
    quiet('/v1/datasets', 'text/csv', '4\r\nx,y\n\r\n', 'transfer-encoding: chunked'),
    quiet('/v1/datasets', 'multipart/form-data; boundary=b', '--b\r\n'),
    quiet('/v1/jobs', 'application/json', '{"datasetId":'),
    quiet(PREDICT, 'application/json', '[[1,2]'),
    quiet(PREDICT, 'text/csv', TABLE),
  ]);
  for (const answer of answers) t.match(answer, TIMED_OUT);
  t.equal((await api.get('/v1/datasets')).items.length, 1);
  t.strictSame(
    master.lines.filter((line) => /"level":[56]0|already sent/.test(line)),
    [],
  );
});

t.test('whatever reads the body, and under TLS, only the silence of the client counts', async (t) => {
  const IDLE_MS = 700;
  const { cert, key } = makeCertificate(t.testdir(), 'master', { names: 'IP:127.0.0.1' });
  const app = fastify({ https: { cert, key }, forceCloseConnections: true }).setErrorHandler(sendProblem);
  t.teardown(() => app.close());
  timeOutQuietBodies(app, IDLE_MS);
  acceptAnyBodyType(app);
  await acceptUploads(app);
  const failures = [];
  const count = async (body) => (await text(body).catch(({ code }) => failures.push(code))).length;
  app.post('/prompt', ({ raw }) => count(raw));
  app.post('/late', ({ raw }) => sleep(3 * IDLE_MS).then(() => count(raw)));
  app.post('/pondering', async ({ raw }) => sleep(3 * IDLE_MS, await count(raw)));
  app.post('/deaf', ({ raw }) => new Promise(() => raw.resume()));
  app.post('/refusing', (_request, reply) => reply.code(403).send());
  app.post('/v1/jobs', ({ raw }) => count(raw));
  await app.listen({ host: '127.0.0.1', port: 0 });
  const open = () => connectTls({ host: '127.0.0.1', port: app.server.address().port, ca: cert });
  const whole = (bytes) => `connection: close\r\ncontent-length: ${bytes}`;

  async function trickle(bytes) {
    const socket = open();
    const answer = goQuiet(socket, '/prompt', 'csv', '', whole(bytes));
    for (let i = 0; i < bytes; i++) socket.write(await sleep(IDLE_MS / 10, 'x'));
    return answer;
  }
  const [slow, heldBack, pondered, prompt, deaf, refused, notJson] = await Promise.all([
    trickle(30),
    goQuiet(open(), '/late', 'csv', LARGE, whole(LARGE.length)),
    goQuiet(open(), '/pondering', 'csv', 'xy', whole(2)),
    goQuiet(open(), '/prompt', 'csv', 'x'),
    goQuiet(open(), '/deaf', 'csv', 'x'),
    goQuiet(open(), '/refusing', 'csv', 'x'),
    goQuiet(open(), '/v1/jobs', 'csv', '{}', whole(2)),
  ]);
  t.match(slow, /^HTTP\/1.1 200 .*\n30$/s, 'a slow client');
  t.match(heldBack, new RegExp(`^HTTP/1.1 200 .*\n${LARGE.length}$`, 's'), 'a master that holds back');
  t.match(pondered, /^HTTP\/1.1 200 .*\n2$/s, 'a slow answer');
  t.match(prompt, TIMED_OUT);
  t.strictSame(failures, ['request_timeout'], 'the reader is told');
  t.match(deaf, TIMED_OUT, 'a reader that heeds no error');
  t.match(refused, /^HTTP\/1.1 403 /, 'a request that has its answer only loses the connection');
  t.match(notJson, /^HTTP\/1.1 415 /, 'a job must be JSON, though its scope takes any type');
});

const ODD_TYPES = [
  'csv',
  'binary',
  '',
  '/',
  ';',
  'text/csv; charset',
  'text/csv, text/plain',
  'a b/c',
  '*/*',
];

t.test('a file may have any content type', async (t) => {
  const { body: predicted } = await send('POST', master.url + PREDICT, 'text/csv', TABLE);
  const files = [...ODD_TYPES, 'multipart/form-data-like'].map((type) => [type, TABLE]);
  // Common, though the grammar wants quotes around such a boundary.
  files.push(['Multipart/Form-Data; boundary=--=_a/b', `${part('--=_a/b')}${TABLE}\r\n----=_a/b--\r\n`]);
  for (const [type, body] of files) {
    t.match(
      await send('POST', `${master.url}/v1/datasets`, type, body),
      { status: 201, body: /"rows":4/ },
      type,
    );
    t.strictSame(
      await send('POST', master.url + PREDICT, type, body),
      { status: 200, body: predicted },
      type,
    );
  }
});

t.test('a job must be JSON, and cancel and DELETE mind no type', async (t) => {
  const job = JSON.stringify({ datasetId, options: { k: 2 } });
  for (const type of [...ODD_TYPES, 'text/plain', 'application/x-www-form-urlencoded'])
    t.equal((await send('POST', `${master.url}/v1/jobs`, type, job)).status, 415, type);
  // With no worker, a job waits to be cancelled.
  const { api, url } = await startMaster(t, await startRedis(t));
  for (const type of ['application/json', 'application/x-www-form-urlencoded', 'csv', '']) {
    for (const body of ['', [], '{}']) {
      const dataset = await api.upload(TABLE);
      const { id } = await api.submit(dataset.id, { k: 2 });
      const status = async (method, path) => (await send(method, url + path, type, body)).status;
      const statuses = [
        await status('POST', `/v1/jobs/${id}/cancel`),
        await status('DELETE', `/v1/jobs/${id}`),
        await status('DELETE', `/v1/datasets/${dataset.id}`),
        await status('POST', '/v1/nothing'),
      ];
      t.strictSame(statuses, [200, 204, 204, 404], JSON.stringify({ type, body }));
    }
  }
});
