import { Validator } from '@seriousme/openapi-schema-validator';
import { pino } from 'pino';
import t from 'tap';
import * as z from 'zod';
import { createApp } from '../../packages/master/dist/rest/app.js';
import { startCluster, startMaster, startWorker } from '../support/cluster.js';
import { importEnd, importFolders, startImport, urlOf } from '../support/imports.js';
import { until } from '../support/process.js';

t.setTimeout(600_000);

/** For what must outlast the test that starts it. */
const file = t;
const TABLE = 'x,y,kind\n0,0,a\n0,2,a\n,5,a\n10,10,b\n10,12,b\n10,11,b\n';
const { api, redis } = await startCluster(t, 0);
const { source, allow } = importFolders(t);
const second = await startMaster(t, redis, allow);
const document = await api.get('/openapi.json');
const dataset = await api.upload(TABLE);

t.test('the OpenAPI document is valid, and has exactly the routes that are served', async (t) => {
  const validator = new Validator();
  t.strictSame(await validator.validate(structuredClone(document)), { valid: true });
  t.doesNotThrow(() => validator.resolveRefs());
  const served = [];
  const app = createApp({ log: pino({ level: 'silent' }), trouble() {} });
  t.teardown(() => app.close());
  await app.addHook('onRoute', ({ method, url }) => served.push(`${method} ${url}`)).ready();
  const described = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/, ':$1')}`),
  );
  t.strictSame(described.sort(), served.filter((route) => !route.startsWith('HEAD')).sort());
  t.has(document.components.schemas.FitOptions.properties.maxIter, { type: 'integer', default: 300 });
});

t.test('a key makes one job, on whichever master', async (t) => {
  const submit = ({ send }, key, k = 2) =>
    send('POST', '/v1/jobs', {
      headers: { 'content-type': 'application/json', 'idempotency-key': key },
      body: JSON.stringify({ datasetId: dataset.id, options: { k } }),
    });
  const answers = await Promise.all([api, second.api, api, second.api].map((each) => submit(each, 'one')));
  t.strictSame(
    answers.map(({ status, body }) => [status, body.id]),
    Array(4).fill([202, answers[0].body.id]),
  );
  t.has((await submit(api, 'one', 3)).body, { status: 422, code: 'idempotency_key_reused' });
  t.has((await submit(api, 'x'.repeat(256))).body, { status: 400, code: 'invalid_request' });
  await api.send('POST', `/v1/jobs/${answers[0].body.id}/cancel`);
});

t.test('events come from any master, with heartbeats, and end with the job', async (t) => {
  const { id } = await api.submit(dataset.id, {
    centers: [
      [0, 0],
      [9, 9],
    ],
  });
  const streams = [api, second.api].map(({ send }) => send('GET', `/v1/jobs/${id}/events`));
  let seen = '';
  for await (const chunk of (await fetch(`${second.url}/v1/jobs/${id}/events`)).body) {
    seen += Buffer.from(chunk);
    if (seen.includes('\n: heartbeat\n')) break;
  }
  t.match(seen, /^event: progress\ndata: .*"waitingFor":"workers"/);
  await startWorker(file, redis);
  for (const { headers, body } of await Promise.all(streams)) {
    t.match(headers.get('content-type'), /^text\/event-stream/);
    const last = JSON.parse(/event: end\ndata: (.*)\n\n$/.exec(body)[1]);
    t.has(last, { id, state: 'succeeded', k: 2, cost: 4, options: { scale: 'none' } });
    t.strictSame([last.result, last.options.centers], [undefined, undefined]);
    t.strictSame((await api.get('/v1/jobs?state=succeeded')).items, [last]);
  }
  t.match((await api.send('GET', `/v1/jobs/${id}/events`)).body, /^event: end\n/);
  t.equal((await api.send('GET', '/v1/jobs/none/events')).status, 404);
});

t.test('answers match their schemas, and a filtered list is paged', async (t) => {
  const other = await api.upload(TABLE);
  await until(async () => (await api.get('/v1/workers')).items[0]?.connected);
  const { id } = await api.finished((await api.submit(dataset.id, { label: 'kind' })).id);
  await api.finished((await api.submit(other.id, { k: 'pfk' })).id);
  const failed = await importEnd(api, await startImport(second.api, [urlOf(source)]));
  await api.send('PUT', '/v1/models/kinds', { json: { job: id } });
  const $defs = JSON.parse(
    JSON.stringify(document.components.schemas).replaceAll('components/schemas', '$defs'),
  );
  for (const [path, { get }] of Object.entries(document.paths)) {
    const name = get?.responses[200].content['application/json']?.schema.$ref?.split('/').pop();
    // This master has no token, and so no named ones.
    if (!name || name === 'TokenList') continue;
    const asked = path
      .replace('{name}', 'kinds')
      .replace('{id}', { jobs: id, imports: failed.id }[path.split('/')[2]] ?? dataset.id);
    const queries = {
      Report: '?format=json',
      Sql: '?dialect=sqlite&table=t&format=json',
      Moves: `?from=${id}`,
    };
    const body = await api.get(asked + (queries[name] ?? ''));
    t.equal(z.fromJSONSchema({ ...$defs[name], $defs }).safeParse(body).error, undefined, path);
  }
  const query = `/v1/jobs?datasetId=${dataset.id}&state=succeeded&limit=1`;
  const page = await api.get(query);
  t.equal(page.items[0].id, id);
  t.match(await api.get(`${query}&cursor=${page.nextCursor}`), {
    items: [{ cost: 4 }],
    nextCursor: undefined,
  });
  t.equal((await api.send('GET', '/v1/jobs?state=done')).status, 400);
});

t.test('50 polling clients pass, and metrics count by route', async (t) => {
  const poll = async () => {
    for (let i = 0; i < 4; i++) await second.api.get(`/v1/datasets/${dataset.id}`);
  };
  await Promise.all(Array.from({ length: 50 }, poll));
  await second.api.send('GET', '/no-such-page');
  const text = await second.api.get('/metrics');
  t.match(text, 'pfk_http_requests_total{method="GET",route="/v1/datasets/:id",status="200"} 200\n');
  t.match(text, 'pfk_jobs{state="succeeded"} 3\n');
  t.match(text, '\npfk_workers 1\n');
  t.notMatch(text, /no-such-page|[0-9a-f]{24}/);
});

t.test('without Redis a master is alive and measured, but not ready', async (t) => {
  await redis.stop();
  await until(async () => (await api.send('GET', '/readyz')).status === 503);
  t.strictSame(await api.get('/healthz'), { status: 'ok' });
  t.match(await api.get('/metrics'), '\npfk_store_up 0\n');
});
