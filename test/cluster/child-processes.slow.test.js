// Steps on workers, and the loss of the processes that run jobs, steps and requests.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { keys } from '@pfkmeans/shared/redis/keys';
import { decodeRecord } from '@pfkmeans/shared/redis/record';
import t from 'tap';
import { childrenOf, killChildren, processes } from '../support/children.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { blobs } from '../support/fit-rows.js';
import { answerOfJob, fitByCommand } from '../support/long-job.js';
import { SHORT_LEASE, slowTable } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(600_000);

const folder = mkdtempSync(join(tmpdir(), 'pfk-children-'));
t.teardown(() => rmSync(folder, { recursive: true, force: true }));
/** The API does not show a job's attempts. */
const recordOf = async (client, id) => decodeRecord(await client.hgetall(keys.job(id)), 1, id);
const SEARCH = 'search';
const JOB_PROCESS = /child\.js job/;

await t.test('on a cluster of two workers', async (t) => {
  const redis = await startRedis(t);
  const newWorker = () => startWorker(t, redis, ['--threads', 2, '--log-level', 'debug']);
  const [master, ...workers] = await Promise.all([startMaster(t, redis), newWorker(), newWorker()]);
  const { api } = master;
  const stepsOf = ({ lines }, id) =>
    lines
      .filter((line) => line.includes(id) && line.includes('Got a step.'))
      .map((line) => JSON.parse(line).step);

  async function prepared(csv, options) {
    const file = join(folder, 'table.csv');
    writeFileSync(file, csv);
    const [{ id }, expected] = await Promise.all([api.upload(csv), fitByCommand(folder, file, options)]);
    return { submit: async () => (await api.submit(id, options)).id, expected };
  }
  const search = await prepared(`${blobs({ rows: 3000, dims: 8, k: 12 }).join('\n')}\n`, {});

  await t.test('jobs give the embedded answer', async (t) => {
    const steps = [];
    for (const { submit, expected } of [
      search,
      await prepared(slowTable({ rows: 2000, columns: 40 }), {}),
      await prepared(slowTable({ rows: 6000, columns: 32 }), { k: 60, init: 'kmeans-parallel' }),
    ]) {
      const id = await submit();
      t.strictSame(await answerOfJob(api, id), expected);
      steps.push(...workers.flatMap((worker) => stepsOf(worker, id)));
    }
    for (const name of [SEARCH, 'reduce', 'refine']) t.ok(steps.includes(name), name);
  });

  /** A job, and the worker that has just been given its search. */
  async function searching() {
    const id = await search.submit();
    const worker = await until(() => workers.find((one) => stepsOf(one, id).includes(SEARCH)));
    return { id, worker };
  }
  async function checkRepeated(t, id) {
    t.strictSame(await answerOfJob(api, id), search.expected);
    const searches = workers.flatMap((worker) => stepsOf(worker, id)).filter((name) => name === SEARCH);
    t.ok(searches.length > 1, 'the search was begun again');
  }

  await t.test("a job's process is killed", async (t) => {
    const { id } = await searching();
    killChildren(master, JOB_PROCESS);
    t.strictSame(await answerOfJob(api, id), search.expected);
    await t.resolves(master.line(new RegExp(`${id}.*SIGKILL. Starting another`)));
  });

  await t.test("a step's process is killed", async (t) => {
    const { id, worker } = await searching();
    killChildren(worker);
    await checkRepeated(t, id);
  });

  await t.test('a worker is frozen in the search', async (t) => {
    const { id, worker } = await searching();
    worker.signal('SIGSTOP');
    await checkRepeated(t, id);
    worker.signal('SIGCONT');
  });

  await t.test('the request process is killed', async (t) => {
    const body = new PassThrough();
    const upload = api.send('POST', '/v1/datasets', { body, duplex: 'half' });
    // A write this large ends only when the request process has taken most of it.
    const rows = Buffer.from('1,2\n'.repeat(2 ** 14));
    for (let i = 0; i < 256; i++) await new Promise((resolve) => body.write(rows, resolve));
    killChildren(master, /child\.js requests/);
    body.end();
    t.match(await upload, { status: 503, body: { detail: /process for requests.*SIGKILL/ } });
    t.equal((await api.upload('1,2\n3,4\n')).rows, 2, 'another takes its place');
  });

  await t.test('a worker is killed in the search, and no child outlives it or the master', async (t) => {
    const { id, worker } = await searching();
    worker.signal('SIGSTOP');
    const children = childrenOf(worker);
    await worker.stop();
    await checkRepeated(t, id);
    await searching();
    children.push(...childrenOf(master));
    await master.stop();
    t.ok(children.length >= 3);
    await t.resolves(until(() => !processes().some(({ pid }) => children.includes(pid))));
  });
});

// With no worker, a job that has started stays running.
await t.test('a job whose process is killed again and again fails with the cause', async (t) => {
  const master = await startMaster(t, await startRedis(t));
  const { api } = master;
  const { id } = await api.submit((await api.upload('1,2\n3,4\n5,7\n')).id, { k: 2 });
  const { error } = await api.jobWhen(id, () => killChildren(master, JOB_PROCESS));
  t.match(error, { code: 'task_failed', detail: /process was lost 3 times/ });
});

await t.test('suspects run one at a time, and only the one that loses its masters fails', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  let master = await startMaster(t, redis, SHORT_LEASE);
  const dataset = await master.api.upload(slowTable({ rows: 100 }));
  const ids = await Promise.all([2, 3].map(async (k) => (await master.api.submit(dataset.id, { k })).id));
  const jobsWhen = (test) =>
    until(async () => {
      const jobs = await Promise.all(ids.map((id) => recordOf(client, id)));
      return jobs.every(test) && jobs;
    });
  let jobs = await jobsWhen(({ state }) => state === 'running');
  async function loseMaster() {
    await master.stop();
    master = await startMaster(t, redis, SHORT_LEASE);
    const before = jobs;
    jobs = await jobsWhen(({ attempt }, i) => attempt > before[i].attempt);
  }
  await loseMaster();
  await t.resolves(
    jobsWhen(({ state, runs }) => state === 'running' && runs === 2),
    'after one loss, both go on',
  );
  while (!jobs.some(({ error }) => error)) {
    await loseMaster();
    t.ok(jobs.filter(({ state }) => state === 'running').length <= 1, 'one at a time');
  }
  const failed = jobs.find(({ error }) => error);
  t.match(failed.error, { code: 'task_failed', message: /master was lost 3 times while it ran this job/ });
  await startWorker(t, redis);
  t.equal((await master.api.finished(ids.find((id) => id !== failed.id))).state, 'succeeded');
});

await t.test('masters that only freeze are not held against a job', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  let master = await startMaster(t, redis, SHORT_LEASE);
  const { id } = await master.api.submit((await master.api.upload(slowTable({ rows: 100 }))).id, { k: 2 });
  await master.line(/Started a job/);
  // Five deaths would fail it.
  for (let loss = 0; loss < 5; loss++) {
    const frozen = master;
    frozen.signal('SIGSTOP');
    master = await startMaster(t, redis, SHORT_LEASE);
    await master.line(/Started a job|The job failed/);
    frozen.signal('SIGCONT');
    await frozen.line(/Stopped a job that was cancelled or taken over/);
    await frozen.stop();
  }
  t.has(await recordOf(client, id), { state: 'running', runs: 6, alone: true });
  await startWorker(t, redis);
  t.equal((await master.api.finished(id)).state, 'succeeded');
});
