import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { Redis } from 'ioredis';
import t from 'tap';
import { startCluster, startWorker } from '../support/cluster.js';
import { pfk } from '../support/pfk.js';
import { until } from '../support/process.js';
import { freePort, startRedis } from '../support/redis.js';

t.setTimeout(600_000);

const TABLE = 'x,y,kind\n0,0,a\n0,2,a\n,5,a\n10,10,b\n10,12,b\n10,11,b\n';
/** Several partitions, and more than a socket's buffers hold. */
const LARGE = `a,b\n${'1234.5678,8765.4321\n'.repeat(1_500_000)}`;

const { api, redis, master } = await startCluster(t, 0);
const client = new Redis(redis.url);
t.teardown(() => client.disconnect());
const storedKeys = async () => (await client.keys('*')).filter((key) => !/:(queue|worker)/.test(key)).sort();

function isProblem(t, { status, headers, body }, wanted, code, detail) {
  t.match(headers.get('content-type'), /^application\/problem\+json/);
  t.strictSame([status, body.status, body.code], [wanted, wanted, code], code);
  t.match(body.detail, detail);
}

function formOf(...parts) {
  const form = new FormData();
  for (const part of parts) form.append(...part);
  return form;
}

t.test('bad uploads get a problem and leave nothing', async (t) => {
  const file = ['file', new Blob([TABLE]), 't.csv'];
  const cutForm = {
    headers: { 'content-type': 'multipart/form-data; boundary=b' },
    body: `--b\r\ncontent-disposition: form-data; name="file"; filename="t.csv"\r\n\r\n${TABLE}`,
  };
  for (const [query, init, ...problem] of [
    ['', {}, 422, 'empty_input', /empty/],
    ['', { body: '' }, 422, 'empty_input', /empty/],
    ['', { body: 'a,b\n1,2\n3,4,5\n' }, 422, 'malformed_input', /line 3/i],
    ['', { body: LARGE.replace('a,b\n', 'a,b\n1,2\n3,4,5\n') }, 422, 'malformed_input', /line 3/i],
    ['', { body: `${LARGE}1,2,3\n` }, 422, 'malformed_input', /line 1,?500,?002/i],
    [
      '',
      { body: formOf(['file', new Blob([`a,b\n1,2\n3,4,5\n${LARGE}`])]) },
      422,
      'malformed_input',
      /line 3/i,
    ],
    ['', { body: gzipSync(TABLE).subarray(0, 30) }, 422, 'malformed_input', /gzip/],
    ['?colour=red', { body: TABLE }, 400, 'invalid_option', /Unknown option colour/],
    ['?header=maybe', { body: TABLE }, 400, 'invalid_option', /header/],
    ['', { body: formOf() }, 400, 'invalid_request', /form/],
    ['', { body: formOf(['header', 'true'], file) }, 400, 'invalid_request', /"header".*query/],
    ['', { body: formOf(file, ['header', 'true']) }, 400, 'invalid_request', /files and nothing else/],
    ['', cutForm, 400, 'invalid_request', /form/],
  ]) {
    isProblem(t, await api.send('POST', `/v1/datasets${query}`, init), ...problem);
  }
  t.strictSame(await storedKeys(), []);
});

t.test('an upload that is cut off leaves nothing', async (t) => {
  for (const [type, head] of [
    ['text/csv', ''],
    [
      'multipart/form-data; boundary=b',
      '--b\r\ncontent-disposition: form-data; name="f"; filename="t"\r\n\r\n',
    ],
  ]) {
    const upload = request(`${master.url}/v1/datasets`, {
      method: 'POST',
      headers: { 'content-type': type },
    });
    upload.on('error', () => {}).write(head + LARGE);
    await until(async () => (await storedKeys()).length > 0);
    upload.destroy();
    await t.resolves(until(async () => (await storedKeys()).length === 0));
  }
});

t.test('bad jobs get a problem and leave no job', async (t) => {
  const { id: datasetId } = await api.upload(TABLE);
  const words = await api.upload('name,town\nann,york\nbob,bath\n');
  const headers = { 'content-type': 'application/json' };
  for (const [init, ...problem] of [
    [{ json: { datasetId: '0'.repeat(24) } }, 404, 'not_found', /no data set/],
    [{ json: { datasetId: `${datasetId}:jobs` } }, 404, 'not_found', /no data set/],
    [
      { json: { datasetId: words.id, options: { k: 2, exclude: 'name,town' } } },
      422,
      'no_numeric_columns',
      /numeric|number/,
    ],
    [{ json: { datasetId, options: { k: 7 } } }, 422, 'too_few_rows', /7/],
    [{ json: { datasetId, options: { columns: 'z' } } }, 422, 'unknown_column', /z/],
    [{ json: { datasetId, options: { colour: 1 } } }, 400, 'invalid_option', /Unknown option colour/],
    [{ json: { datasetId, options: { centers: 'my.csv' } } }, 400, 'invalid_option', /centers/],
    [{ json: { datasetId, k: 2 } }, 400, 'invalid_option', /Unknown option k/],
    [{ json: { options: {} } }, 400, 'invalid_option', /datasetId/],
    [{ headers, body: '{"datasetId":' }, 400, 'invalid_request', /JSON/],
    [{ body: 'k=2' }, 415, 'unsupported_media_type', /application\/json/],
  ]) {
    isProblem(t, await api.send('POST', '/v1/jobs', init), ...problem);
  }
  t.strictSame(await api.get('/v1/jobs'), { items: [] });
  isProblem(t, await api.send('GET', '/v1/jobs/nothing'), 404, 'not_found', /no job/);
  isProblem(t, await api.send('GET', '/v2'), 404, 'not_found', /no route/);
  isProblem(t, await api.send('GET', '/v1/jobs/%zz'), 400, 'invalid_request', /url/i);
  isProblem(t, await api.send('GET', '/v1/jobs?limit=0'), 400, 'invalid_option', /limit/);
  for (const id of [datasetId, words.id]) await api.send('DELETE', `/v1/datasets/${id}`);
});

t.test('data sets are uploaded in several ways, listed in pages and deleted', async (t) => {
  const uploaded = [
    await api.upload(TABLE),
    await api.upload(gzipSync(TABLE), '?name=2024'),
    await api.upload(formOf(['file', new Blob([LARGE]), 'größe.csv'])),
    await api.upload('1|2\n3|4\n', '?header=true&delimiter=|'),
  ];
  t.strictSame(
    uploaded.map(({ name, rows, columns }) => [name, rows, columns.map((column) => column.name).join()]),
    [
      ['upload', 6, 'x,y,kind'],
      ['2024', 6, 'x,y,kind'],
      ['größe.csv', 1_500_000, 'a,b'],
      ['upload', 1, '1,2'],
    ],
  );
  t.strictSame(await api.get(`/v1/datasets/${uploaded[2].id}`), uploaded[2]);

  const first = await api.get('/v1/datasets?limit=3');
  const second = await api.get(`/v1/datasets?limit=3&cursor=${first.nextCursor}`);
  t.strictSame([...first.items, ...second.items], uploaded.toReversed());
  t.equal(second.nextCursor, undefined);

  for (const { id } of uploaded) t.equal((await api.send('DELETE', `/v1/datasets/${id}`)).status, 204);
  isProblem(t, await api.send('GET', `/v1/datasets/${uploaded[0].id}`), 404, 'not_found', /no data set/);
  t.strictSame(await storedKeys(), []);
});

t.test('a job waits for a worker, runs, and is deleted', async (t) => {
  const dataset = await api.upload(TABLE);
  const { id } = await api.submit(dataset.id, { k: 2 });
  const unwanted = await api.submit(dataset.id, { k: 3 });
  t.match(await api.jobWhen(id, ({ state }) => state === 'running'), { waitingFor: 'workers' });
  isProblem(t, await api.send('GET', `/v1/jobs/${id}/labels`), 409, 'wrong_job_state', /running/);
  isProblem(t, await api.send('DELETE', `/v1/jobs/${id}`), 409, 'wrong_job_state', /Cancel/);
  isProblem(t, await api.send('DELETE', `/v1/datasets/${dataset.id}`), 409, 'dataset_in_use', /job/);

  await api.jobWhen(unwanted.id, ({ state }) => state === 'running');
  t.equal((await api.send('POST', `/v1/jobs/${unwanted.id}/cancel`)).body.state, 'cancelled');
  await t.resolves(master.line(/Stopped a job that was cancelled/));

  const worker = await startWorker(t, redis);
  const { state, result } = await api.finished(id);
  t.equal(state, 'succeeded');
  t.strictSame(result.centers, [
    [10, 11],
    [0, 1],
  ]);
  t.equal(
    await api.get(`/v1/jobs/${id}/labels`),
    'row,cluster,distance\n0,1,1\n1,1,1\n2,,\n3,0,1\n4,0,1\n5,0,0\n',
  );
  t.match((await api.get('/v1/workers')).items, [{ id: worker.id, threads: 1, connected: true }]);
  const { items } = await api.get('/v1/jobs');
  t.strictSame(
    items.map((job) => [job.state, job.result]),
    [
      ['cancelled', undefined],
      ['succeeded', undefined],
    ],
  );
  isProblem(t, await api.send('POST', `/v1/jobs/${id}/cancel`), 409, 'wrong_job_state', /succeeded/);

  for (const path of [`datasets/${dataset.id}`, `jobs/${id}`, `jobs/${unwanted.id}`]) {
    t.equal((await api.send('DELETE', `/v1/${path}`)).status, 204);
  }
  t.strictSame(await storedKeys(), []);
  t.equal(await worker.stop('SIGTERM'), 0);
  t.strictSame(await api.get('/v1/workers'), { items: [] }, 'a worker that stops withdraws at once');
});

t.test('a damaged partition fails the job, and is named', async (t) => {
  await startWorker(t, redis);
  const dataset = await api.upload(TABLE);
  const key = `pfk:partition:${dataset.id}:0`;
  const bytes = await client.getBuffer(key);
  bytes[60] ^= 1;
  await client.set(key, bytes);
  const job = await api.finished((await api.submit(dataset.id, { k: 2 })).id);
  t.match(job, {
    state: 'failed',
    error: { code: 'damaged_partition', detail: new RegExp(`0.*${dataset.id}`) },
  });
});

t.test('a server that cannot start says why in one line', async (t) => {
  const guarded = await startRedis(t, ['--requirepass', 'right']);
  const { port } = new URL(master.url);
  const closed = await freePort();
  const cases = [
    [['master'], 2, /--redis/],
    [['master', '--redis', '127.0.0.1'], 2, /expected a URL/],
    [['worker', '--redis', redis.url, '--advertise', 'nowhere'], 2, /host and a port/],
    [['master', '--redis', redis.url, '--port', port], 1, /Cannot listen.*EADDRINUSE/],
    [['worker', '--redis', redis.url, '--port', port], 1, /Cannot listen.*EADDRINUSE/],
    [['worker', '--redis', `redis://:hunter2@127.0.0.1:${guarded.port}`], 1, /WRONGPASS/],
    [['master', '--redis', `redis://:hunter2@127.0.0.1:${closed}`], 1, /Cannot use Redis.*ECONNREFUSED/],
    [['fit', '-', '--server', `http://127.0.0.1:${closed}`], 1, /Cannot reach the master/],
  ];
  const runs = await Promise.all(cases.map(([args]) => pfk(args, { input: TABLE })));
  runs.forEach(({ status, stdout, stderr }, i) => {
    t.strictSame([status, stderr.split('\n').length], [cases[i][1], 2], stderr);
    t.match(stderr, cases[i][2]);
    t.notMatch(stdout + stderr, /hunter2/);
  });
});

t.test('with Redis away, the master is alive and says that it cannot serve', async (t) => {
  client.disconnect();
  await redis.stop();
  await master.line(/Lost Redis/);
  t.strictSame(await api.get('/healthz'), { status: 'ok' });
  isProblem(t, await api.send('GET', '/v1/jobs'), 503, 'unavailable', /Redis/);
  t.equal(await master.stop('SIGTERM'), 0);
});
