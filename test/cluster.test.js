import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { startCluster, startMaster, startWorker } from './support/cluster.js';
import { fitJson, pfk } from './support/pfk.js';
import { until } from './support/process.js';
import { needsData, referenceData } from './support/reference-data.js';

t.setTimeout(240_000);

const KDD = 'kddcup99-10pct.csv.gz';
const folder = t.testdir();
const digest = (text) => createHash('sha256').update(text).digest('hex');

/** Rows with no clusters in them, on which Lloyd takes long enough to be disturbed. Some lack a value. */
function generateTable(rows) {
  const cell = fc.noBias(fc.integer({ min: -1e9, max: 1e9 }));
  const cells = fc.sample(cell, { seed: 1, numRuns: rows * 6 }).map((value, i) => value / 7 ** (i % 6));
  const lines = Array.from({ length: rows }, (_, row) =>
    [`row ${row % 9}`, row % 997 ? cells[row * 6] : '', ...cells.slice(row * 6 + 1, row * 6 + 6)].join(),
  );
  const path = join(folder, 'table.csv');
  writeFileSync(path, `name,a,b,c,d,e,f\n${lines.join('\n')}\n`);
  return path;
}

/** All of a result that may not depend on where it ran. JSON keeps every bit of a number. */
function answerOf({ timings, history, kernel, ...result }, labels) {
  return { ...result, costs: history.map(({ cost }) => cost), labels: digest(labels) };
}

async function fitByCommand(file, options, ...more) {
  const flags = Object.entries(options).flatMap(([name, value]) => [
    `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`,
    value,
  ]);
  const labels = join(folder, 'labels.csv');
  const result = await fitJson([file, ...flags, '--labels', labels, ...more]);
  return answerOf(result, readFileSync(labels));
}

async function answerOfJob(api, id) {
  const job = await api.finished(id);
  if (job.state !== 'succeeded') throw new Error(`The job is ${job.state}: ${job.error?.detail}`);
  return answerOf(job.result, await api.get(`/v1/jobs/${id}/labels`));
}

async function tasksByWorker(api) {
  const { items } = await api.get('/v1/workers');
  return new Map(items.map(({ id, tasks }) => [id, tasks]));
}

/** Resolves when every worker has run more tasks than `before` says. */
function allWorked(api, workers, before) {
  return until(async () => {
    const after = await tasksByWorker(api);
    return workers.every(({ id }) => after.get(id) > before.get(id));
  }, 'all workers to report tasks');
}

/**
 * Submits a job and returns it stuck in Lloyd's iterations, on a task of `worker`, which is frozen.
 * The worker runs only in short bursts until then, so that no machine is fast enough to finish first.
 */
async function stuckInLloyd(api, worker, dataset, options) {
  const { id } = await api.submit(dataset.id, options);
  for (;;) {
    worker.signal('SIGSTOP');
    await sleep(120);
    const job = await api.get(`/v1/jobs/${id}`);
    if (job.finishedAt) throw new Error(`The job ${job.state} before it could be disturbed.`);
    // Time for the other workers to answer, and for the next task to be sent.
    if (job.progress?.phase === 'lloyd') return sleep(500, job);
    worker.signal('SIGCONT');
    await sleep(30);
  }
}

const table = generateTable(60_000);
const LONG = { k: 64, scale: 'standard', tol: 0, maxIter: 250, partitions: 8 };
const undisturbed = await fitByCommand(table, LONG);

t.test('a master and two workers give the embedded answer', async (t) => {
  const { api, master, workers } = await startCluster(t);
  const dataset = await api.upload(readFileSync(table));

  for (const options of [
    { k: 'pfk', scale: 'minmax', maxIter: 20 },
    { k: 9, scale: 'standard', seed: 5, maxIter: 20, label: 'name' },
  ]) {
    const embedded = await fitByCommand(table, options);
    t.ok(embedded.k > 1 && embedded.skippedRows > 0, 'the job has clusters to find and rows to skip');
    for (const partitions of [1, 2, 7, 256]) {
      const before = await tasksByWorker(api);
      const { id } = await api.submit(dataset.id, { ...options, partitions });
      t.strictSame(await answerOfJob(api, id), embedded, `k ${options.k}, ${partitions} partitions`);
      if (partitions > 1) await t.resolves(allWorked(api, workers, before), 'both workers took part');
    }
    t.strictSame(await fitByCommand(table, options, '--server', master.url), embedded, 'pfk fit --server');
  }

  await t.test('jobs that run at once do not disturb each other', async (t) => {
    const seeds = [1, 2, 3].map((seed) => ({ k: 6, scale: 'minmax', seed, maxIter: 15, partitions: 4 }));
    const jobs = await Promise.all(seeds.map((options) => api.submit(dataset.id, options)));
    for (const [i, { id }] of jobs.entries()) {
      t.strictSame(await answerOfJob(api, id), await fitByCommand(table, seeds[i]));
    }
  });

  await t.test('pfk fit --server reports a refusal as pfk fit does', async (t) => {
    const before = await api.get('/v1/datasets');
    for (const [input, ...flags] of [['a,b\n1,2\n3,4,5\n'], ['a,b\n1,2\n3,4\n', '--k', 3], ['']]) {
      const embedded = await pfk(['fit', '-', ...flags], { input });
      t.equal(embedded.status, 2);
      t.strictSame(await pfk(['fit', '-', ...flags, '--server', master.url], { input }), embedded);
    }
    t.strictSame(await api.get('/v1/datasets'), before, 'and leaves no data set');
  });
});

t.test('a job outlives its processes', async (t) => {
  const { api, redis, master, workers } = await startCluster(t);
  const dataset = await api.upload(readFileSync(table));
  const retried = (id) => master.line(new RegExp(`"jobId":"${id}.*Retrying a task`));

  await t.test('one of two workers is killed', async (t) => {
    const { id, progress } = await stuckInLloyd(api, workers[0], dataset, LONG);
    await workers[0].stop('SIGKILL');
    t.strictSame(await answerOfJob(api, id), undisturbed);
    t.ok(progress.done < undisturbed.iterations, 'iterations were left at the time');
    await t.resolves(retried(id), 'its task was retried');
  });

  await t.test('the last worker is killed, and one with another kernel and two threads joins', async (t) => {
    const { id } = await stuckInLloyd(api, workers[1], dataset, LONG);
    await workers[1].stop('SIGKILL');
    t.match(await api.jobWhen(id, (job) => job.waitingFor), { state: 'running', waitingFor: 'workers' });
    await startWorker(t, redis, ['--threads', 2], { PFK_KERNEL: 'baseline' });
    t.strictSame(await answerOfJob(api, id), undisturbed);
  });

  await t.test('the master is stopped, and another takes the job over', async (t) => {
    const worker = await startWorker(t, redis);
    const { id } = await stuckInLloyd(api, worker, dataset, LONG);
    t.equal(await master.stop('SIGTERM'), 0);
    worker.signal('SIGCONT');
    const next = await startMaster(t, redis);
    t.strictSame(await answerOfJob(next.api, id), undisturbed);
    await t.resolves(next.line(/"attempt":2.*The job succeeded/));
  });
});

t.test('KDD Cup', needsData(KDD), async (t) => {
  const { api, master, workers } = await startCluster(t);
  const dataset = await api.upload(readFileSync(referenceData(KDD)));
  t.equal(dataset.rows, 494_021);

  let options;
  let embedded;
  for (const k of ['pfk', 23]) {
    options = { k, scale: 'minmax' };
    embedded = await fitByCommand(referenceData(KDD), options);
    const before = await tasksByWorker(api);
    const { id } = await api.submit(dataset.id, options);
    t.strictSame(await answerOfJob(api, id), embedded, `k ${k}`);
    await t.resolves(allWorked(api, workers, before), 'both workers took part');
  }

  const { id } = await stuckInLloyd(api, workers[1], dataset, options);
  await workers[1].stop('SIGKILL');
  t.strictSame(await answerOfJob(api, id), embedded, 'with a worker killed');
  await t.resolves(master.line(/Retrying a task/), 'in the midst of a task');
});
