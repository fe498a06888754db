// Jobs whose documents are stored in pieces, and the removal of old jobs.
import { keys } from '@pfkmeans/shared/redis/keys';
import t from 'tap';
import { restClient, startCluster, startMaster, startWorker } from '../support/cluster.js';
import { blobs } from '../support/fit-rows.js';
import { spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(600_000);

// Each row is a centre, so the answer is known. Binary fractions stay exact on the way.
const ROWS = blobs({ rows: 300, dims: 300, k: 300 }).map((row) =>
  row.map((x) => Math.round(x * 2 ** 14) / 2 ** 14),
);
const CSV = `${ROWS.join('\n')}\n`;
const LABELS = ROWS.map((_, row) => row);

/** Gives the ids of the job and its data set. */
async function roundTrip(t, api) {
  const dataset = await api.upload(CSV);
  const post = (centers) =>
    api.send('POST', '/v1/jobs', {
      body: JSON.stringify({ datasetId: dataset.id, options: { centers, scale: 'none' } }),
      headers: { 'content-type': 'application/json', 'idempotency-key': 'large' },
    });
  const [{ body }, twin] = await Promise.all([post(ROWS), post(ROWS)]);
  t.equal(twin.body.id, body.id, 'one job for one key');
  t.equal((await post([...ROWS.slice(0, -1), ROWS[0]])).body.code, 'idempotency_key_reused');
  const path = `/v1/jobs/${body.id}`;
  const { options, result } = await api.finished(body.id);
  const texts = (rows) => rows.map(String).sort().join('\n');
  t.ok(JSON.stringify(options.centers) === JSON.stringify(ROWS), 'the options');
  t.ok(texts(result.centers) === texts(ROWS), 'the result');
  t.ok(texts((await api.get(`${path}/model`)).centers) === texts(ROWS), 'the model');
  const { labels } = (await api.send('POST', `${path}/predict`, { json: result.centers })).body;
  t.strictSame(labels, LABELS, 'predictions');
  t.equal((await api.get(`${path}/table`)).trimEnd().split('\n').length, ROWS.length + 1, 'the table');
  t.equal((await api.get(`${path}/report?format=json`)).result.k, ROWS.length, "the report's data");
  t.match(await api.get(`${path}/report`), /<\/html>\s*$/, 'the report');
  return { id: body.id, datasetId: dataset.id };
}

const noKeyOf = (client, ids) =>
  until(async () => !(await client.keys('*')).some((key) => ids.some((id) => key.includes(id))));

await t.test('large documents go through Redis in pieces, and leave no key', async (t) => {
  const { redis, api } = await startCluster(t, 1);
  const client = redisClient(t, redis);
  const { id, datasetId } = await roundTrip(t, api);
  t.strictSame(await client.keys(keys.pieces('*')), [keys.pieces(id)], "the twin's pieces are gone");
  const pieces = await client.hkeys(keys.pieces(id));
  for (const name of ['options', 'result', 'model']) t.ok(pieces.includes(`${name}/1`), name);
  for (const path of [`jobs/${id}`, `datasets/${datasetId}`])
    t.equal((await api.send('DELETE', `/v1/${path}`)).status, 204);
  await t.resolves(noKeyOf(client, [id, datasetId]));
});

/** Many clusters in many columns of noise make a report that does not compress. */
async function largeReport(t, api) {
  const rows = blobs({ rows: 300, dims: 700, k: 300 });
  const dataset = await api.upload(`${rows.join('\n')}\n`);
  const { id } = await api.finished((await api.submit(dataset.id, { centers: rows, scale: 'none' })).id);
  const report = await api.get(`/v1/jobs/${id}/report?format=json`);
  t.equal(new Set(report.sample.clusters).size, rows.length, 'a large report');
  return id;
}

await t.test('a large report is in pieces too, since one write would hold Redis up', async (t) => {
  const { redis, api } = await startCluster(t, 1);
  const client = redisClient(t, redis);
  const id = await largeReport(t, api);
  t.equal(await client.hexists(keys.pieces(id), 'report/1'), 1);
  t.equal(await client.exists(keys.report(id)), 0);
});

await t.test('both go through pfk up without Redis', async (t) => {
  const env = { PATH: '', PFK_REDIS_SERVER: '' };
  const server = supervise(t, spawnPfk(['up', '--port', 0], { env }));
  const [url] = await server.line(/^http:\/\/127\.0\.0\.1:\d+$/);
  await server.line(/nothing is kept/);
  await roundTrip(t, restClient(url));
  await largeReport(t, restClient(url));
});

await t.test('--keep-days removes what is old, but no unfinished job or its data set', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  const [keeper, worker] = await Promise.all([
    startMaster(t, redis, ['--keep-days', 1]),
    startWorker(t, redis),
  ]);
  const { api } = keeper;
  const upload = async () => (await api.upload('1,2\n3,4\n5,7\n')).id;
  const [inUse, done, unused] = [await upload(), await upload(), await upload()];
  const finished = await api.finished((await api.submit(done, { k: 2 })).id);
  await worker.stop();
  const unfinished = await api.submit(inUse, { k: 2 });
  const last = await upload();

  const keepSeconds = 3;
  await startMaster(t, redis, ['--keep-days', (keepSeconds / 86_400).toFixed(8)]);
  const young = await api.upload('1,2\n3,4\n');
  await noKeyOf(client, [young.id]);
  t.ok(Date.now() - Date.parse(young.createdAt) >= 990 * keepSeconds, 'nothing goes early');
  await t.resolves(noKeyOf(client, [finished.id, done, unused, last]));
  const idsOf = async (path) => (await api.get(path)).items.map(({ id }) => id);
  t.strictSame([await idsOf('/v1/jobs'), await idsOf('/v1/datasets')], [[unfinished.id], [inUse]]);
});
