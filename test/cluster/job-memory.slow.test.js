// Admission by memory, and work that takes more than there is.
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { randomSource } from '../support/fit-rows.js';
import { slowTable } from '../support/mid-job.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(600_000);

const LEAST = ['--memory-mb', 128];
const SMALL = slowTable({ rows: 100, columns: 2 });
const HEAVY = { k: 500, init: 'random', refine: false, maxIter: 2 };

function digits(rows, columns) {
  const { below } = randomSource(1);
  const row = () => Array.from({ length: columns }, () => below(10)).join();
  return `${Array.from({ length: rows }, row).join('\n')}\n`;
}
const stateOf = async (api, { id }) => (await api.finished(id)).state;
const refusalOf = async (api, datasetId, options) =>
  (await api.send('POST', '/v1/jobs', { json: { datasetId, options } })).body;

await t.test('a large job among small ones', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  let master = await startMaster(t, redis, LEAST);
  const [wide, few] = [await master.api.upload(digits(500, 6000)), await master.api.upload(SMALL)];
  const refusal = await refusalOf(master.api, wide.id, HEAVY);
  let accepted;

  await t.test('a job that can never fit is refused with the figure', async (t) => {
    t.match(refusal, { code: 'over_limit', detail: /needs about [\d,]+ MiB of memory.* 128 MiB/ });
    t.strictSame((await master.api.get('/v1/jobs')).items, []);
  });

  await t.test('a body of 85 MiB of empty lists is refused', async (t) => {
    const body = `{"datasetId":"${few.id}","options":{"centers":[${'[],'.repeat((85 * 2 ** 20) / 3)}[]]}}`;
    const headers = { 'content-type': 'application/json' };
    t.match(await master.api.send('POST', '/v1/jobs', { body, headers }), {
      status: 413,
      body: { detail: /lists and objects/ },
    });
  });

  await master.stop();
  const needMb = Number(refusal.detail.match(/about ([\d,]+) MiB/)[1].replaceAll(',', ''));
  master = await startMaster(t, redis, ['--memory-mb', Math.ceil(1.9 * needMb)]);

  await t.test('a job whose result Redis could not hold is refused with the figure', async (t) => {
    await client.config('SET', 'maxmemory', '32mb');
    t.match(await refusalOf(master.api, wide.id, HEAVY), {
      code: 'over_limit',
      detail: /needs about [\d,]+ MiB for its result.* 32 MiB/,
    });
    await client.config('SET', 'maxmemory', '0');
  });

  await t.test('a job waits for memory, is passed by a small one, and can be cancelled', async (t) => {
    const { api } = master;
    const starts = ({ id }) => api.jobWhen(id, ({ state }) => state === 'running');
    const cancel = ({ id }) => api.send('POST', `/v1/jobs/${id}/cancel`);
    // While its one worker is frozen, a job that has started keeps its memory.
    const worker = await startWorker(t, redis);
    t.equal(await stateOf(api, await api.submit(few.id, { k: 2 })), 'succeeded');
    worker.signal('SIGSTOP');
    const first = await starts(await api.submit(wide.id, HEAVY));
    const second = await api.submit(wide.id, HEAVY);
    t.equal((await api.jobWhen(second.id, ({ waitingFor }) => waitingFor === 'memory')).state, 'queued');
    const small = await starts(await api.submit(few.id, { k: 2 }));
    t.strictSame([small.state, (await api.get(`/v1/jobs/${second.id}`)).state], ['running', 'queued']);
    t.equal((await cancel(second)).body.state, 'cancelled');
    await master.line(new RegExp(`${second.id}.*cancelled or taken over`));
    accepted = await api.submit(wide.id, HEAVY);
    await Promise.all([cancel(first), cancel(small)]);
    t.equal((await starts(accepted)).state, 'running', 'the memory is given back');
    await master.stop('SIGTERM');
  });

  await t.test('a job that exhausts its memory fails alone', async (t) => {
    [master] = await Promise.all([startMaster(t, redis, LEAST), startWorker(t, redis)]);
    const { api } = master;
    const neighbours = await Promise.all([2, 3].map((k) => api.submit(few.id, { k })));
    t.match((await api.finished(accepted.id)).error, { code: 'out_of_memory', detail: /128 MiB.*master's/ });
    neighbours.push(await api.submit(few.id, { k: 4 }));
    for (const job of neighbours) t.equal(await stateOf(api, job), 'succeeded');
    await master.stop();
  });
});

await t.test("a step that exhausts a worker's memory fails its job alone", async (t) => {
  const redis = await startRedis(t);
  const [{ api }] = await Promise.all([
    startMaster(t, redis, ['--memory-mb', 2048]),
    startWorker(t, redis, LEAST),
  ]);
  const [large, small] = [await api.upload(digits(4000, 2000)), await api.upload(SMALL)];
  const [job, neighbour] = [await api.submit(large.id, {}), await api.submit(small.id, {})];
  t.match((await api.finished(job.id)).error, { code: 'out_of_memory', detail: /step.*128 MiB.*workers'/ });
  t.equal(await stateOf(api, neighbour), 'succeeded');
  t.equal(await stateOf(api, await api.submit(small.id, {})), 'succeeded', 'the worker lives');
});
