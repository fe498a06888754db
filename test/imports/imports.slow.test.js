import { once } from 'node:events';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, fit } from 'pfkmeans';
import t from 'tap';
import { allowedOf } from '../../packages/cli/dist/flags/allowed-sources.js';
import { restClient, startMaster, startWorker } from '../support/cluster.js';
import {
  csvText,
  entriesOf,
  importEnd,
  importFolders,
  startImport,
  urlOf,
  writeParts,
} from '../support/imports.js';
import { fitJson, pfk, spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { NO_S3, startS3 } from '../support/s3.js';

t.setTimeout(900_000);

/** For what must outlast the test that starts it. */
const file = t;
const { root, source, store, allow, flags } = importFolders(t);
const [csv, parquet, small] = ['large.csv', 'large.parquet', 'small.csv'].map((name) => join(source, name));
// Large enough to be read by byte range, and by row group.
writeFileSync(csv, csvText(200_000));
writeFileSync(small, csvText(300));
const parts = writeParts(join(source, 'parts'), 5, 4000);
const OPTIONS = { k: 3, columns: 'a,b,c,d,e,f', init: 'random', refine: false, maxIter: 2 };
const answer = ({ rows, skippedRows, centers, cost, labels, warnings }) => ({
  ...{ rows, skippedRows, centers, cost, warnings },
  labels: Buffer.from(labels.buffer, labels.byteOffset, labels.byteLength).toString('latin1'),
});
const expected = { csv: answer(await fit(csv, OPTIONS)) };
await fit(csv, { ...OPTIONS, output: parquet });
expected.parquet = answer(await fit(parquet, OPTIONS));

const redis = await startRedis(t);
const master = await startMaster(t, redis, [...flags, '--max-queued', 2]);
const { api, url } = master;
const remote = connect(url);

t.test('a request is checked at once, and makes one import for its key', async (t) => {
  const post = (json, key) =>
    api.send('POST', '/v1/imports', {
      body: JSON.stringify(json),
      headers: { 'content-type': 'application/json', ...(key && { 'idempotency-key': key }) },
    });
  writeFileSync(join(root, 'outside.csv'), 'x\n1\n');
  symlinkSync(join(root, 'outside.csv'), join(source, 'link.csv'));
  const outside = ['../outside.csv', '%2e%2e/outside.csv', '../none.csv', 'link.csv'].map(
    (name) => `${urlOf(source)}/${name}`,
  );
  const refusals = [];
  for (const one of [...outside, `${urlOf(source)}2/a.csv`, 's3://key:hush@bucket/a.csv', small])
    refusals.push((await post({ sources: [urlOf(small), one] })).body);
  t.has(refusals, Array(7).fill({ status: 403, code: 'source_not_allowed' }));
  t.match(
    refusals.map(({ detail }) => detail),
    [
      /"\.\."/,
      /"\.\."/,
      /"\.\."/,
      /link\.csv.*symbolic link/,
      /^Source 2 .*prefix/,
      /login/,
      /must be a URL/,
    ],
  );
  t.notMatch(JSON.stringify(refusals), 'hush');
  for (const json of [{}, { sources: [] }, { sources: [parts], options: { k: 3 } }])
    t.has((await post(json)).body, { status: 400, code: 'invalid_option' });
  t.strictSame((await api.get('/v1/imports')).items, []);

  const [first, again] = await Promise.all([
    post({ sources: [parts] }, 'one'),
    post({ sources: [parts] }, 'one'),
  ]);
  const { id } = first.body;
  t.strictSame([first.status, first.headers.get('location'), again.body.id], [202, `/v1/imports/${id}`, id]);
  t.has(first.body, { name: 'parts', sources: [parts], waitingFor: 'workers', datasetId: undefined });
  t.has((await post({ sources: [urlOf(small)] }, 'one')).body, { code: 'idempotency_key_reused' });
  const second = await remote.imports.start(urlOf(small), { name: 'mine', header: true });
  t.has((await post({ sources: [parts] })).body, { status: 429, code: 'queue_full' });
  const page = await remote.imports.list({ limit: 1 });
  t.has(page.items, [{ id: second.id, name: 'mine', options: { header: true } }]);
  t.has(await remote.imports.list({ cursor: page.nextCursor }), { items: [{ id }], nextCursor: undefined });

  await t.rejects(remote.imports.delete(id), { code: 'wrong_job_state' });
  await until(async () => (await remote.imports.get(id)).progress.files === 5);
  for (const one of [id, second.id]) {
    t.has(await remote.imports.cancel(one), { state: 'cancelled' });
    await remote.imports.delete(one);
  }
  await t.rejects(remote.imports.get(id), { code: 'not_found' });
  await t.resolves(until(() => entriesOf(store).length === 0));
});

t.test('Ctrl-C cancels an import that waits for workers', async (t) => {
  const child = spawnPfk(['fit', parts, '--import', '--server', url]);
  const [, id] = await supervise(t, child).line(/Import (\w+) is waiting for a worker/);
  child.kill('SIGINT');
  t.equal((await once(child, 'close'))[0], 130);
  t.match((await pfk(['imports', 'show', id, '--server', url])).stdout, /state +cancelled/);
  t.equal((await pfk(['imports', 'delete', id, '--server', url])).stdout, `Deleted import ${id}.\n`);
});

t.test('a worker that does not allow the source fails an import, unless another does', async (t) => {
  const refuser = await startWorker(t, redis);
  await t.rejects(remote.fit(urlOf(small), { import: true, rm: true }), {
    code: 'source_not_allowed',
    message: /No worker can read the source. The one at .* --allow-source/,
  });
  const id = await startImport(api, [parts]);
  await master.line(new RegExp(`${id}.*Importing without the worker at ${refuser.address}`));
  await startWorker(t, redis, flags);
  const { state, datasetId } = await importEnd(api, id);
  t.equal(state, 'succeeded');
  await remote.datasets.delete(datasetId);
  await remote.imports.delete(id);
});

t.test('files in a folder give the answer of an embedded run', async (t) => {
  const workers = await Promise.all(
    [1, 2].map(() => startWorker(file, redis, [...flags, '--log-level', 'debug'])),
  );
  const reference = { ...expected, parts: answer(await fit(join(source, 'parts'), OPTIONS)) };
  for (const [name, from] of Object.entries({ csv: urlOf(csv), parquet: urlOf(parquet), parts })) {
    const fitted = await remote.fit(from, { ...OPTIONS, import: true });
    t.strictSame(answer(fitted), reference[name], name);
    const { progress, datasetId } = await remote.imports.get(fitted.importId);
    const { rows, partitions } = await remote.datasets.get(datasetId);
    t.has(progress, { rows, bytes: progress.totalBytes, files: name === 'parts' ? 5 : 1 });
    await t.resolves(
      until(() => entriesOf(join(store, `partitions-${datasetId}`)).length === partitions),
      'only partitions stay',
    );
    await t.rejects(remote.imports.cancel(fitted.importId), { code: 'wrong_job_state' });
    const { command } = await api.get(`/v1/jobs/${fitted.jobId}/report?format=json`);
    t.match(command, `pfk fit ${from} --import --server "$PFK_SERVER" `);
    await remote.imports.delete(fitted.importId);
    await remote.jobs.delete(fitted.jobId);
    await remote.datasets.delete(datasetId);
  }
  for (const { lines } of workers) t.match(lines.join(), /Got a unit/, 'each worker has read some');
  t.strictSame(entriesOf(store), []);
});

t.test('the commands import, and --rm leaves nothing', async (t) => {
  const report = join(root, 'report.html');
  const where = ['--import', '--server', url];
  const fitted = await fitJson([urlOf(small), '--k', 3, ...where, '--rm', '--report', report]);
  t.strictSame(fitted.centers, (await fit(small, { k: 3 })).centers);
  t.match(readFileSync(report, 'utf8'), `small.csv --import --server ${url} --k 3`);
  t.match(JSON.parse((await pfk(['profile', urlOf(small), ...where, '--json'])).stdout), { rows: 300 });
  t.equal((await pfk(['imports', 'list', '--server', url])).stdout, 'No imports.\n');
  t.strictSame([(await api.get('/v1/datasets')).items, entriesOf(store)], [[], []]);
});

t.test('a mistake gets advice, and a fault the words of an embedded run', async (t) => {
  for (const [args, advice] of [
    [['s3://bucket/a.csv'], /--server MASTER --import/],
    [[urlOf(small), '--import'], /--import needs --server/],
    [[small, '--import', '--server', url], /--import takes file:\/\/ or s3:\/\/ URLs/],
  ])
    t.match(await pfk(['fit', ...args]), { status: 2, stderr: advice });
  t.match(
    (await pfk(['fit', urlOf(small), 'file://data/a.csv', '--import', '--server', url])).stderr,
    /Source 2 is not allowed. It must have three slashes/,
  );
  const lost = /it is an input, which would be lost/;
  t.match((await pfk(['fit', urlOf(source), '--import', '--server', url, '--labels', small])).stderr, lost);
  await t.rejects(remote.fit(urlOf(small), { import: true, output: small }), { message: lost });
  await t.rejects(fit('s3://bucket/a.csv'), { message: /import: true/ });
  const refused = await pfk(['worker', '--redis', redis.url, '--allow-source', 's3://key:hush@bucket']);
  t.match(refused, { status: 2, stderr: /--allow-source must have no login/ });
  t.notMatch(refused.stderr + master.lines.join(), 'hush');
  const warnings = [];
  allowedOf(
    { allowSource: `${urlOf(root)},${urlOf(root, 'typo')}`, store: urlOf(store) },
    { warn: (text) => warnings.push(text) },
  );
  t.match(warnings, [/--store lies under/, /typo, which does not exist/]);

  const ragged = join(source, 'ragged.csv');
  writeFileSync(ragged, `${csvText(2000)}1,2,3,4,5,6,x,8,9\n${csvText(9).slice(17)}`);
  for (const path of [ragged, join(source, 'none.csv')]) {
    const { code, message, warnings } = await fit(path).then(
      () => t.fail('it was read'),
      (error) => error,
    );
    const { state, error, progress } = await importEnd(api, await startImport(api, [urlOf(path)]));
    t.equal(progress.files, path === ragged ? 1 : 0);
    t.strictSame([state, error.code, error.detail, error.warnings], ['failed', code, message, warnings]);
  }
  await t.resolves(until(() => entriesOf(store).length === 0));
});

t.test('a bucket serves as source and store, and is waited for', { skip: NO_S3 }, async (t) => {
  const [s3, redis] = await Promise.all([startS3(t), startRedis(t)]);
  await Promise.all([s3.put('in/a.csv', readFileSync(csv)), s3.put('in/b/0.parquet', readFileSync(parquet))]);
  const bucket = `s3://${s3.bucket}`;
  const env = { ...s3.env, PFK_STORE: `${bucket}/store`, PFK_ALLOW_SOURCE: `${urlOf(source)},${bucket}/in/` };
  const servers = await Promise.all(
    [startMaster, startWorker, startWorker].map((start) => start(t, redis, [], env)),
  );
  const remote = connect(servers[0].url);
  const imported = async (key) =>
    answer(await remote.fit(`${bucket}/in/${key}`, { ...OPTIONS, import: true, rm: true }));
  t.strictSame(await imported('a.csv'), expected.csv);

  await s3.stop();
  const waiting = imported('b/');
  await until(async () => (await remote.imports.list()).items[0]?.waitingFor === 'storage');
  const record = await redisClient(t, redis).hgetall(
    `{pfk}:import:${(await remote.imports.list()).items[0].id}`,
  );
  await s3.start();
  t.strictSame(await waiting, expected.parquet);
  await t.resolves(until(async () => (await s3.keys('store')).length === 0));
  const written = JSON.stringify([record, servers.map(({ lines }) => lines)]);
  for (const secret of [env.AWS_ACCESS_KEY_ID, env.AWS_SECRET_ACCESS_KEY]) t.notMatch(written, secret);
});

t.test('pfk up imports without Redis, and --keep-days removes the record', async (t) => {
  const args = ['up', '--port', 0, ...allow, '--keep-days', 4 / 86_400];
  const up = supervise(t, spawnPfk(args, { env: { PATH: '' } }));
  const [url] = await up.line(/^http:\S+/);
  t.match(up.lines.join(), /No Redis was found/);
  const api = restClient(url);
  const { centers } = await connect(url).fit(urlOf(small), { k: 3, import: true });
  t.strictSame(centers, (await fit(small, { k: 3 })).centers);
  await t.resolves(until(async () => (await api.get('/v1/imports')).items.length === 0));
});
