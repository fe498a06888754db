import { appendFileSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keys } from '@pfkmeans/shared/redis/keys';
import { fit } from 'pfkmeans';
import t from 'tap';
import { killChildren } from '../support/children.js';
import { startMaster, startWorker } from '../support/cluster.js';
import {
  csvText,
  entriesOf,
  frozenHalfway,
  importEnd,
  importFolders,
  startImport,
  urlOf,
  writeParts,
} from '../support/imports.js';
import { SHORT_LEASE } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(900_000);

const { source, store, allow, flags } = importFolders(t);
const folder = join(source, 'parts');
const parts = writeParts(folder, 40, 2500);
const WRITTEN = new Date('2024-01-01');
utimesSync(join(folder, 'part-000.csv'), WRITTEN, WRITTEN);
const OPTIONS = { k: 3, init: 'random', refine: false, maxIter: 2 };
const { rows, centers, cost } = await fit(folder, OPTIONS);

const redis = await startRedis(t);
const client = redisClient(t, redis);
const anotherMaster = (...more) => startMaster(t, redis, [...flags, ...SHORT_LEASE, ...more]);
const anotherWorker = () => startWorker(t, redis, [...flags, '--log-level', 'debug']);
let [master, worker] = await Promise.all([anotherMaster(), anotherWorker()]);
const halfway = () => frozenHalfway({ api: master.api, client, worker }, [parts]);
const nothingLeft = () => until(() => entriesOf(store).length === 0, 'an empty store');

async function endsWell(t, id) {
  const { api } = master;
  const { state, error, datasetId } = await importEnd(api, id);
  t.strictSame([state, error], ['succeeded', undefined]);
  const job = await api.finished((await api.submit(datasetId, OPTIONS)).id);
  t.hasStrict(job.result, { rows, centers, cost }, 'the answer of an embedded run');
  const { partitions } = await api.get(`/v1/datasets/${datasetId}`);
  await until(
    () => entriesOf(join(store, `partitions-${datasetId}`)).length === partitions,
    'unused slots to go',
  );
  for (const path of [`jobs/${job.id}`, `datasets/${datasetId}`]) await api.send('DELETE', `/v1/${path}`);
  await nothingLeft();
}

t.test('a worker is killed, and the processes of the master and of the next worker', async (t) => {
  const id = await halfway();
  await worker.stop();
  killChildren(master);
  await master.line(/The import's process ended with SIGKILL/);
  worker = await anotherWorker();
  await worker.line(/Got a unit/);
  killChildren(worker);
  await endsWell(t, id);
});

t.test('a frozen worker is passed over, and leaves nothing when it wakes', async (t) => {
  const id = await halfway();
  const frozen = worker;
  worker = await anotherWorker();
  await importEnd(master.api, id);
  frozen.signal('SIGCONT');
  await endsWell(t, id);
  await frozen.stop('SIGTERM');
  t.strictSame(entriesOf(store), []);
});

t.test('a master is killed, and the next goes on from the journal', async (t) => {
  const id = await halfway();
  await master.stop();
  master = await anotherMaster();
  await master.line(/Resuming an import/);
  // Other rows under the same size and time, which only reading the file again would show.
  const first = join(folder, 'part-000.csv');
  const bytes = readFileSync(first);
  const rewrite = (content) => {
    writeFileSync(first, content);
    utimesSync(first, WRITTEN, WRITTEN);
  };
  rewrite(bytes.toString().replaceAll('7', '8'));
  t.teardown(() => rewrite(bytes));
  worker.signal('SIGCONT');
  await endsWell(t, id);
});

t.test('a frozen master is taken over, and changes nothing when it wakes', async (t) => {
  const id = await halfway();
  const frozen = master;
  frozen.signal('SIGSTOP');
  worker.signal('SIGCONT');
  master = await anotherMaster();
  await importEnd(master.api, id);
  frozen.signal('SIGCONT');
  await frozen.line(/Stopped an import that was cancelled or taken over/);
  await frozen.stop();
  await endsWell(t, id);
});

t.test('cancelling leaves nothing, though the worker wakes only afterwards', async (t) => {
  const id = await halfway();
  const { progress } = (await master.api.send('POST', `/v1/imports/${id}/cancel`)).body;
  t.ok(progress.rows > 0 && progress.rows < rows, `${progress.rows} of ${rows} rows`);
  t.ok(progress.bytes < progress.totalBytes, `${progress.bytes} of ${progress.totalBytes} bytes`);
  await master.line(new RegExp(`${id}.*Stopped an import`));
  await master.api.send('DELETE', `/v1/imports/${id}`);
  worker.signal('SIGCONT');
  await worker.stop('SIGTERM');
  worker = await anotherWorker();
  await t.resolves(nothingLeft());
  t.strictSame((await master.api.get('/v1/datasets')).items, []);
});

t.test('a store that is away is waited for', async (t) => {
  const id = await halfway();
  renameSync(store, `${store}-away`);
  worker.signal('SIGCONT');
  await until(async () => (await master.api.get(`/v1/imports/${id}`)).waitingFor === 'storage');
  renameSync(`${store}-away`, store);
  await endsWell(t, id);
});

t.test('an import gives its memory to a job, and goes on afterwards', async (t) => {
  await master.stop();
  master = await anotherMaster('--memory-mb', 128);
  const { api } = master;
  const table = await api.upload(csvText(100));
  const id = await halfway();
  const job = await api.submit(table.id, { k: 3 });
  await master.line(/The import pauses/);
  await api.jobWhen(job.id, ({ state }) => state === 'running');
  await until(async () => (await client.hget(keys.import(id), 'waitingFor')) === '"memory"');
  worker.signal('SIGCONT');
  t.equal((await api.finished(job.id)).state, 'succeeded');
  for (const path of [`jobs/${job.id}`, `datasets/${table.id}`]) await api.send('DELETE', `/v1/${path}`);
  await endsWell(t, id);
});

for (const [how, name, change] of [
  ['added', 'part-new.csv', (path) => writeFileSync(path, csvText(5))],
  ['changed', 'part-000.csv', (path) => appendFileSync(path, '1,2,3,4,5,6,late\n')],
  ['removed', 'part-039.csv', rmSync],
]) {
  t.test(`a file that is ${how} meanwhile fails the import`, async (t) => {
    const id = await halfway();
    change(join(folder, name));
    worker.signal('SIGCONT');
    const { state, error } = await importEnd(master.api, id);
    t.match(
      { state, error },
      { state: 'failed', error: { code: 'source_changed', detail: `${name} was ${how}` } },
    );
    await nothingLeft();
  });
}

t.test('Redis serves as the store, until it is full', async (t) => {
  const redis = await startRedis(t, ['--maxmemory', '6mb']);
  const [{ api }] = await Promise.all([startMaster(t, redis, allow), startWorker(t, redis, allow)]);
  t.has(await importEnd(api, await startImport(api, [parts])), {
    state: 'failed',
    error: { code: 'storage_full' },
  });
  const client = redisClient(t, redis);
  await until(async () => (await client.keys('pfk:partition:*')).length === 0, 'its partitions to go');
  const { datasetId } = await importEnd(api, await startImport(api, [urlOf(folder, 'part-001.csv')]));
  const { result } = await api.finished((await api.submit(datasetId, OPTIONS)).id);
  t.strictSame(result.centers, (await fit(join(folder, 'part-001.csv'), OPTIONS)).centers);
});
