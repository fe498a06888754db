import { readFileSync } from 'node:fs';
import { connectRedis } from '@pfkmeans/shared/redis/connection';
import { listWorkers } from '@pfkmeans/shared/redis/membership';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { placedStore } from '@pfkmeans/shared/stores/partition-store';
import { pino } from 'pino';
import t from 'tap';
import { Scheduler } from '../../packages/master/dist/scheduler/scheduler.js';
import { WorkerPool } from '../../packages/master/dist/scheduler/worker-pool.js';
import { startCluster, startWorker } from '../support/cluster.js';
import { answerOf } from '../support/fit-rows.js';
import { everyStep, fitThrough, refitRows, skewedRows } from '../support/fit-through.js';
import { fitJson, pfk } from '../support/pfk.js';
import { until } from '../support/process.js';
import { shoppers } from '../support/shoppers.js';

t.setTimeout(300_000);

const log = pino({ level: 'silent' });
const rows = skewedRows(6000);

t.test('workers with different kernels give the embedded answer', async (t) => {
  const { redis, master, api } = await startCluster(t, 1);
  await startWorker(t, redis, [], { PFK_KERNEL: 'typescript' });

  await t.test('under a transform with every step', async (t) => {
    const connection = await connectRedis(redis.url, log);
    const pool = new WorkerPool(() => listWorkers(connection), log);
    t.teardown(() => {
      pool.close();
      connection.disconnect();
    });
    await until(async () => (await pool.refresh()) && pool.ready.length === 2, 'both workers');
    const options = { k: 4, weight: 'weight', label: 'kind', missing: 'mean' };
    const store = placedStore(new RedisStore(connection), async () => undefined);
    const cluster = { store, executor: new Scheduler(pool, log) };
    const remote = await fitThrough(rows, everyStep(), { ...options, partitions: 7 }, cluster);
    t.ok(JSON.stringify(remote) === JSON.stringify(await fitThrough(rows, everyStep(), options)));

    const { model } = remote.answer;
    const ruled = {
      ...model,
      version: 3,
      prices: [2, 0, 1, 0],
      cellClusters: [1, 0, 0, 1],
      centers: model.centers.slice(0, 2),
    };
    const [there, here] = [
      await refitRows(rows, ruled, { label: 'kind', partitions: 7 }, cluster),
      await refitRows(rows, ruled, { label: 'kind' }),
    ];
    t.ok(
      there.answer.k === 2 && JSON.stringify(there) === JSON.stringify(here),
      'and a rule with prices and joined cells',
    );
  });

  await t.test('with no option, and its model gives the same labels', async (t) => {
    const input = ['age,height,weight,spend', ...shoppers(600).rows.map(Object.values)].join('\n');
    const folder = t.testdir();
    const [labels, model] = [`${folder}/labels.csv`, `${folder}/model.json`];
    const remote = await fitJson(
      ['-', '--server', master.url, '--partitions', 5, '--labels', labels, '--model', model],
      { input },
    );
    t.equal(answerOf(remote), answerOf(await fitJson(['-'], { input })));
    const lastTwo = (text) =>
      text
        .trim()
        .split('\n')
        .map((line) => line.split(',').slice(-2).join())
        .join();
    const predicted = await pfk(['predict', model, '-'], { input });
    t.ok(lastTwo(predicted.stdout) === lastTwo(readFileSync(labels, 'utf8')), 'clusters and distances');
  });

  await t.test('but for a word on --threads, which only an embedded run can heed', async (t) => {
    const { warnings } = await fitJson(['-', '--k', 1, '--threads', 1, '--server', master.url], {
      input: 'a\n1\n3',
    });
    t.strictSame(warnings, ['On a cluster, the number of threads has no effect. Leave threads out.']);
  });

  await t.test('with --log, through the service', async (t) => {
    const input = ['b,d', ...rows.map(({ b, d }) => `${b},${d}`)].join('\n');
    const args = ['-', '--k', 3, '--scale', 'auto', '--log', 'b,d'];
    const pick = ({ centers, cost, preparation, evaluation }) => ({ centers, cost, preparation, evaluation });
    const embedded = pick(await fitJson(args, { input }));
    t.strictSame(pick(await fitJson([...args, '--server', master.url], { input })), embedded);

    const { id } = await api.submit((await api.upload(input)).id, { k: 3, scale: 'auto', log: [1, 'd'] });
    await api.finished(id);
    t.match((await api.get(`/v1/jobs/${id}/report?format=json`)).command, /--k 3 --scale auto --log b,d$/);
    const model = await pfk(['fit', ...args, '--model', '-'], { input });
    t.strictSame(await api.get(`/v1/jobs/${id}/model`), JSON.parse(model.stdout));
  });
});
