// One pass through every real part. cluster.slow.test.js varies the options and the partitions.
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { allWorked, fitByCommand, generateTable, tasksByWorker } from '../support/long-job.js';
import { until } from '../support/process.js';

t.test('the command gets the embedded answer from Redis, a master and two workers', async (t) => {
  const folder = t.testdir();
  const table = generateTable(folder, 3000);
  const options = { k: 5, scale: 'standard', maxIter: 10, partitions: 4 };
  const { api, master, workers } = await startCluster(t);
  // A master starts a job without a worker that has not yet answered it.
  await until(async () => (await api.get('/v1/workers')).items.filter((w) => w.connected).length === 2);
  const before = await tasksByWorker(api);

  t.strictSame(
    await fitByCommand(folder, table, options, '--server', master.url),
    await fitByCommand(folder, table, options),
  );
  await t.resolves(allWorked(api, workers, before), 'both workers took part');
});
