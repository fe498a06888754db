import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fit } from 'pfkmeans';
import t from 'tap';
import { restClient, startMaster, startWorker } from '../support/cluster.js';
import { scratchFolder } from '../support/folders.js';
import { spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { NO_S3, startS3 } from '../support/s3.js';
import { complaints, MINI_LM, miniLmFiles, needsRuntime } from '../support/sentences.js';

t.setTimeout(600_000);

const real = !needsRuntime.skip && (await miniLmFiles());
/** Three chunks, of few distinct texts. */
const ROWS = 4100;
const TABLE = complaints(ROWS);
const OPTIONS = { k: 3, effort: 'fast', label: 'topic', kinds: { message: 'text' }, embed: MINI_LM };
const ALLOW = ['--allow-model', MINI_LM];
const path = join(scratchFolder().path, 'complaints.csv');
writeFileSync(path, TABLE);
const embedded = real && (await fit(path, OPTIONS));

const rowsEmbeddedBy = ({ lines }) =>
  lines
    .filter((line) => line.includes('Embedded texts.'))
    .reduce((sum, line) => sum + JSON.parse(line).rows, 0);

/** Gives the job. */
async function checkJob(t, api, datasetId, more) {
  const job = await api.finished((await api.submit(datasetId, { ...OPTIONS, ...more })).id);
  t.same([job.error, job.result?.cost, job.result?.centers], [undefined, embedded.cost, embedded.centers]);
  return job;
}

const STORES = {
  Redis: async () => ({ args: [], entries: () => [] }),
  'a folder': async () => {
    const { url, entries } = scratchFolder();
    return { args: ['--store', url], entries };
  },
  'a bucket': async (t) => {
    const { env, bucket, keys } = await startS3(t);
    return { args: ['--store', `s3://${bucket}/pfk`], env, entries: () => keys() };
  },
};

for (const [name, open] of Object.entries(STORES))
  t.test(
    `vectors are made once, and kept in ${name}`,
    { skip: needsRuntime.skip || (name === 'a bucket' && NO_S3) },
    async (t) => {
      const [redis, { args, env, entries }] = await Promise.all([startRedis(t), open(t)]);
      const start = (server) => server(t, redis, [...ALLOW, ...args], env);
      const [{ api }, ...workers] = await Promise.all([startMaster, startWorker, startWorker].map(start));
      await until(
        async () => (await api.get('/v1/workers')).items.filter((own) => own.connected).length === 2,
      );
      const { id, bytes } = await api.upload(TABLE);
      await checkJob(t, api, id);
      await Promise.all(workers.map(({ stop }) => stop()));
      t.same(workers.map(rowsEmbeddedBy).sort(), [ROWS - 4096, 4096], 'each worker embeds its own rows');
      t.ok((await api.get(`/v1/datasets/${id}`)).bytes > bytes + 768 * ROWS, "they count as the data set's");

      if (name === 'Redis') {
        const other = await start(startWorker);
        await checkJob(t, api, id, { partitions: 7 });
        await other.stop();
        t.equal(rowsEmbeddedBy(other), 0, 'another worker, in another job, embeds nothing');
      }

      for (const job of (await api.get('/v1/jobs')).items) await api.send('DELETE', `/v1/jobs/${job.id}`);
      t.equal((await api.send('DELETE', `/v1/datasets/${id}`)).status, 204);
      t.same([await redisClient(t, redis).keys(`*${id}*`), await entries()], [[], []], 'they go with it');
    },
  );

t.test('only what the operator allows is used', needsRuntime, async (t) => {
  const redis = await startRedis(t);
  const [{ api }, strict, unwilling] = await Promise.all([
    startMaster(t, redis, [], { PFK_ALLOW_MODEL: `other/model, ${MINI_LM}` }),
    startMaster(t, redis),
    startWorker(t, redis),
  ]);
  const { id } = await api.upload(TABLE);
  const submit = (client, embed) =>
    client.send('POST', '/v1/jobs', { json: { datasetId: id, options: { ...OPTIONS, embed } } });
  const refusal = { status: 403, body: { code: 'model_not_allowed' } };
  t.has(await submit(strict.api, MINI_LM), refusal, 'by default nothing is');
  for (const embed of [real.folder, `${MINI_LM}@main`, 'other/model2'])
    t.has(await submit(api, embed), refusal, embed);
  const failed = await api.finished((await api.submit(id, OPTIONS)).id);
  t.match(failed.error, { code: 'model_not_allowed', detail: /worker does not allow/ });

  await Promise.all([unwilling.stop(), startWorker(t, redis, ALLOW)]);
  const job = await checkJob(t, api, id);
  const predict = (client) =>
    client.send('POST', `/v1/jobs/${job.id}/predict`, { json: [{ message: 'I cannot log in.' }] });
  t.same((await predict(api)).body.labels, [embedded.labels[2]]);
  t.has(await predict(strict.api), refusal, "nor through a job's model");
});

t.test(
  'a job shows its progress, stops when it is cancelled, and outlives a worker',
  needsRuntime,
  async (t) => {
    const redis = await startRedis(t);
    const [{ api }, worker] = await Promise.all([startMaster(t, redis, ALLOW), startWorker(t, redis, ALLOW)]);
    // The first chunk is quick, and the second takes seconds.
    const long = Array.from({ length: 150 }, (_, i) => `"${'The courier came late. '.repeat(20)}${i}",0\n`);
    const { id } = await api.upload(complaints(2048) + long.join(''));
    const isPastFirst = ({ progress }) => progress?.phase === 'embed' && progress.done > 2048;
    const midway = async () => api.jobWhen((await api.submit(id, OPTIONS)).id, isPastFirst);

    const cancelled = await midway();
    t.equal(cancelled.progress.total, 2198);
    await api.send('POST', `/v1/jobs/${cancelled.id}/cancel`);
    await worker.line(/Left a job/);
    const job = await midway();
    await worker.stop();
    t.equal(rowsEmbeddedBy(worker), 2048);
    const heir = await startWorker(t, redis, ALLOW);
    t.equal((await api.finished(job.id)).state, 'succeeded');
    await heir.stop();
    t.equal(rowsEmbeddedBy(heir), 150, 'only the chunk that was under way is made again');
  },
);

t.test('pfk up without Redis', needsRuntime, async (t) => {
  const up = supervise(t, spawnPfk(['up', '--port', 0, ...ALLOW], { env: { PATH: '' } }));
  await up.line(/No Redis was found/);
  const api = restClient((await up.line(/^http:\/\/127\.0\.0\.1:\d+$/))[0]);
  const { id, bytes } = await api.upload(TABLE);
  const sizeAfterJob = () =>
    checkJob(t, api, id).then(async () => (await api.get(`/v1/datasets/${id}`)).bytes);
  const size = await sizeAfterJob();
  t.ok(size > bytes + 768 * ROWS);
  t.equal(await sizeAfterJob(), size, 'the second job stores no more');
});
