import { readFileSync } from 'node:fs';
import t from 'tap';
import { startCluster, startWorker } from '../support/cluster.js';
import {
  allWorked,
  answerOfJob,
  fitByCommand,
  generateTable,
  stuckInLloyd,
  tasksByWorker,
} from '../support/long-job.js';
import { pfk } from '../support/pfk.js';
import { needsData, referenceData } from '../support/reference-data.js';

t.setTimeout(600_000);

const KDD = 'kddcup99-10pct.csv.gz';
const folder = t.testdir();
const table = generateTable(folder, 30_000);

t.test('a master and two workers give the embedded answer', async (t) => {
  const { api, master, workers } = await startCluster(t);
  const dataset = await api.upload(readFileSync(table));

  for (const options of [
    { k: 'pfk', scale: 'minmax', maxIter: 20 },
    { k: 9, scale: 'standard', seed: 5, maxIter: 20, label: 'name' },
  ]) {
    const embedded = await fitByCommand(folder, table, options);
    t.ok(embedded.k > 1 && embedded.skippedRows > 0, 'the job has clusters to find and rows to skip');
    for (const partitions of [1, undefined, 7, 256]) {
      const before = await tasksByWorker(api);
      const { id } = await api.submit(dataset.id, { ...options, partitions });
      t.strictSame(
        await answerOfJob(api, id),
        embedded,
        `k ${options.k}, ${partitions ?? 'default'} partitions`,
      );
      if (partitions !== 1) await t.resolves(allWorked(api, workers, before), 'both workers took part');
    }
    t.strictSame(
      await fitByCommand(folder, table, options, '--server', master.url),
      embedded,
      'pfk fit --server',
    );
  }

  await t.test('jobs that run at once do not disturb each other', async (t) => {
    const seeds = [1, 2, 3].map((seed) => ({ k: 6, scale: 'minmax', seed, maxIter: 15, partitions: 4 }));
    const jobs = await Promise.all(seeds.map((options) => api.submit(dataset.id, options)));
    for (const [i, { id }] of jobs.entries()) {
      t.strictSame(await answerOfJob(api, id), await fitByCommand(folder, table, seeds[i]));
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

t.test('KDD Cup', needsData(KDD), async (t) => {
  const { api, master, redis, workers } = await startCluster(t);
  const dataset = await api.upload(readFileSync(referenceData(KDD)));
  t.equal(dataset.rows, 494_021);

  let options;
  let embedded;
  for (const k of ['pfk', 23]) {
    options = { k, scale: 'minmax' };
    embedded = await fitByCommand(folder, referenceData(KDD), options);
    const before = await tasksByWorker(api);
    const { id } = await api.submit(dataset.id, options);
    t.strictSame(await answerOfJob(api, id), embedded, `k ${k}`);
    await t.resolves(allWorked(api, workers, before), 'both workers took part');
  }

  // After refinement few iterations are left, and a kill can come when the master is working alone.
  let struck = false;
  for (let tries = 0; tries < 5 && !struck; tries++) {
    const victim = tries === 0 ? workers[1] : await startWorker(t, redis);
    const { id } = await stuckInLloyd(api, victim, dataset, options);
    await victim.stop('SIGKILL');
    t.strictSame(await answerOfJob(api, id), embedded, 'with a worker killed');
    struck = master.lines.some((line) => line.includes(id) && /Retrying a task|second copy/.test(line));
  }
  t.ok(struck, 'in the midst of a task');
});
