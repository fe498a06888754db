import { readFileSync, renameSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { restClient, startMaster, startWorker } from '../support/cluster.js';
import { scratchFolder } from '../support/folders.js';
import { answerOfJob, fitByCommand, generateTable } from '../support/long-job.js';
import { SHORT_LEASE } from '../support/mid-job.js';
import { startGateway } from '../support/middlemen.js';
import { pfk, spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { NO_S3, startS3 } from '../support/s3.js';

t.setTimeout(900_000);

const scratch = scratchFolder().path;
const OPTIONS = { k: 3, init: 'random', maxIter: 4 };
const path = generateTable(scratch, 2000);
const TABLE = readFileSync(path);
const embedded = await fitByCommand(scratch, path, OPTIONS);

const submit = async (api, dataset) => (await api.submit(dataset.id, OPTIONS)).id;
const remove = (api, kind, id) => api.send('DELETE', `/v1/${kind}/${id}`);
const takeAway = ({ path }) => renameSync(path, `${path}-away`);
const bringBack = ({ path }) => renameSync(`${path}-away`, path);

// The first two mostly wait. Each test has a cluster of its own.
t.jobs = 4;

t.test('a folder that is away delays a job, and gives requests 503', async (t) => {
  const [redis, folder] = [await startRedis(t), scratchFolder()];
  const flags = ['--store', folder.url];
  const [master] = await Promise.all([startMaster(t, redis, flags), startWorker(t, redis, flags)]);
  const { api } = master;
  const [dataset, doomed] = [await api.upload(TABLE), await api.upload(TABLE)];
  const done = await submit(api, doomed);
  await api.finished(done);
  takeAway(folder);
  const id = await submit(api, dataset);
  for (const asked of [
    ['POST', '/v1/datasets', { body: TABLE }],
    ['GET', `/v1/datasets/${dataset.id}/rows`],
    ['GET', `/v1/jobs/${done}/labels`],
    ['GET', `/v1/jobs/${done}/table`],
  ]) {
    const { status, headers, body } = await api.send(...asked);
    t.match([status, headers.get('retry-after'), body.detail], [503, '1', folder.url], asked[1]);
  }
  t.match(await api.get('/v1/storage'), { store: folder.url, storeTrouble: /is not there/ });
  await t.resolves(api.get('/readyz'));
  t.equal((await remove(api, 'datasets', doomed.id)).status, 204);
  // Only after the last try that a task has.
  await master.line(/Handing a job back.*is not there/);
  bringBack(folder);
  t.strictSame(await answerOfJob(api, id), embedded);
  await t.resolves(until(() => !folder.entries().some((name) => name.includes(doomed.id))));
});

t.test('a folder that a worker has never seen is named as the cause', async (t) => {
  const [redis, folder] = [await startRedis(t), scratchFolder()];
  const [{ api }] = await Promise.all([
    startMaster(t, redis, ['--store', folder.url]),
    startWorker(t, redis),
  ]);
  const dataset = await api.upload(TABLE);
  takeAway(folder);
  const { error } = await api.finished(await submit(api, dataset));
  t.match(error, {
    code: 'task_failed',
    detail: /never reached its store.*folder of the store .* is not there/,
  });
  for (const role of ['master', 'worker']) {
    const { status, stdout, stderr } = await pfk([role, '--redis', redis.url, '--store', folder.url]);
    t.match([status > 0, stdout + stderr], [true, /is not there/], `a ${role} does not start on it`);
  }
  bringBack(folder);
});

t.test('data stays where it was put when --store changes, and a dead upload is cleared', async (t) => {
  const [redis, first, second] = [await startRedis(t), scratchFolder(), scratchFolder()];
  const client = redisClient(t, redis);
  const masterOn = (store) => startMaster(t, redis, SHORT_LEASE, { PFK_STORE: store });
  const made = [];
  for (const master of await Promise.all([masterOn(''), masterOn(first.url)])) {
    const dataset = await master.api.upload(TABLE);
    // With no worker yet, it is still unfinished when its master dies.
    made.push({ dataset, id: await submit(master.api, dataset) });
    if (dataset.store) {
      const upload = request(`${master.url}/v1/datasets`, { method: 'POST' }).on('error', () => {});
      const block = '0.1234567,1,2,3.7654321\n'.repeat(20_000);
      await until(async () => {
        await new Promise((resolve) => upload.write(block, resolve));
        return first.entries().length > 2;
      });
    }
    await master.stop();
  }
  const [{ api, url }] = await Promise.all([masterOn(second.url), startWorker(t, redis)]);
  for (const { id } of made) t.strictSame(await answerOfJob(api, id), embedded);
  t.strictSame(await client.keys('pfk:labels:*'), [`pfk:labels:${made[0].id}:0`]);
  t.strictSame(second.entries(), [], 'labels go where they were admitted');
  t.match((await pfk(['datasets', 'show', made[1].dataset.id, '--server', url])).stdout, first.url);
  t.match((await pfk(['datasets', 'list', '--server', url])).stdout, `New data sets go to ${second.url}`);

  const expiring = await startMaster(t, redis, [...SHORT_LEASE, '--keep-days', 0.00002]);
  await until(async () => (await api.get('/v1/datasets')).items.length === 0);
  await until(async () => first.entries().length + (await client.keys('pfk:*')).length === 0);
  await t.resolves(until(async () => (await api.get('/v1/workers')).items.every(({ bytes }) => bytes === 0)));
  await until(async () => (await client.keys('*litter*')).length === 0);
  t.notMatch(expiring.lines.join(), /Will remove/);
});

t.test('a bucket', { skip: NO_S3 }, async (t) => {
  const [s3, redis, cache] = [await startS3(t), await startRedis(t, ['--maxmemory', '4mb']), scratchFolder()];
  const reads = [];
  let full = false;
  const gateway = await startGateway(t, { url: s3.env.AWS_ENDPOINT_URL }, (incoming, outgoing, pass) => {
    if (incoming.method === 'GET' && /partitions-\w+\/\d/.test(incoming.url)) reads.push(incoming.url);
    if (!full || incoming.method !== 'PUT') return pass();
    incoming
      .resume()
      .on('end', () => outgoing.writeHead(507).end('<Error><Code>XMinioStorageFull</Code></Error>'));
  });
  const env = { ...s3.env, AWS_ENDPOINT_URL: gateway, AWS_MAX_ATTEMPTS: '1' };
  const flags = ['--store', `s3://${s3.bucket}/pfk`];
  const workerWith = (...more) => startWorker(t, redis, ['--cache-mb', 1, ...more], env);
  let [{ api }, worker] = await Promise.all([startMaster(t, redis, flags, env), workerWith()]);
  const small = await api.upload(TABLE);
  t.strictSame(await answerOfJob(api, await submit(api, small)), embedded);

  // Its labels alone are more than this Redis may hold.
  const rows = Array.from({ length: 400_000 }, (_, i) =>
    [i / 7, i % 1013, (i % 89) / 3, (i % 97) / 7].join(),
  );
  const dataset = await api.upload(rows.join('\n'));
  async function readsOfJob() {
    reads.length = 0;
    const { id } = await api.submit(dataset.id, { ...OPTIONS, maxIter: 2 });
    const { cost, centers } = (await api.finished(id)).result;
    return { answer: { cost, centers }, count: reads.length };
  }
  const uncached = await readsOfJob();
  t.ok(
    uncached.count > 2 * dataset.partitions,
    `${uncached.count} reads of ${dataset.partitions} partitions`,
  );
  await worker.stop('SIGTERM');
  worker = await workerWith('--cache-dir', cache.path);
  t.strictSame(await readsOfJob(), { ...uncached, count: dataset.partitions }, 'once each with --cache-dir');

  full = true;
  t.match(await api.send('POST', '/v1/datasets', { body: TABLE }), {
    status: 507,
    body: { detail: /s3:.*full/ },
  });
  t.match((await api.finished(await submit(api, small))).error, { code: 'storage_full', detail: /s3:/ });
  await t.resolves(startMaster(t, redis, flags, env), 'a master starts on a full store');
  await worker.stop('SIGTERM');
  for (const kind of ['jobs', 'datasets'])
    for (const { id } of (await api.get(`/v1/${kind}`)).items) await remove(api, kind, id);
  await t.resolves(until(async () => (await s3.keys()).length === 0));
  await workerWith('--cache-dir', cache.path);
  await t.resolves(
    until(() => cache.entries().length === 1),
    'the cache is cleared after a restart',
  );
});

t.test('pfk up without Redis leaves nothing in its store, even when it is killed', async (t) => {
  const [folder, data] = [scratchFolder(), scratchFolder()];
  async function up() {
    const args = ['up', '--port', 0, '--store', folder.url, '--data-dir', data.path];
    const server = supervise(t, spawnPfk(args, { env: { PATH: join(scratch, 'none') } }));
    return { ...server, api: restClient((await server.line(/^http:\S+$/))[0]) };
  }
  const killed = await up();
  const dataset = await killed.api.upload(TABLE);
  takeAway(folder);
  const id = await submit(killed.api, dataset);
  await killed.line(/The job waits: .*is not there/);
  bringBack(folder);
  t.strictSame(await answerOfJob(killed.api, id), embedded);
  await killed.stop();
  t.strictSame(
    folder.entries(),
    [`labels-${id}`, `partitions-${dataset.id}`].flatMap((name) => [name, `${name}/0`]),
  );
  const next = await up();
  await until(() => folder.entries().length === 0);
  await next.api.upload(TABLE);
  t.equal(await next.stop('SIGTERM'), 0);
  t.strictSame([...folder.entries(), ...data.entries().filter((name) => name !== 'lock')], []);
});
