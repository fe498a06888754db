import { keys } from '@pfkmeans/shared/redis/keys';
import t from 'tap';
import { encodeState } from '../../packages/master/dist/jobs/checkpoints.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { blobs, fitRows } from '../support/fit-rows.js';
import { answerOf, SHORT_LEASE } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(300_000);

t.test('a job whose checkpoints hold a column that is now left out ends as a new one', async (t) => {
  const rows = blobs({ rows: 600, dims: 2, k: 4 }).map(([u, v], i) => ({ zip: 10000 + 131 * i, u, v }));
  const options = { k: 4 };
  const states = {};
  const checkpoints = { saved: () => undefined, save: (name, state) => (states[name] = encodeState(state)) };
  // As release 0.1, which clustered postcodes, left them.
  await fitRows(rows, { ...options, columns: 'zip,u,v' }, { checkpoints });

  const redis = await startRedis(t);
  const first = await startMaster(t, redis, SHORT_LEASE);
  const dataset = await first.api.upload(['zip,u,v', ...rows.map(Object.values)].join('\n'));
  // With no worker, the job starts and waits.
  const { id } = await first.api.submit(dataset.id, options);
  await until(async () => (await first.api.get(`/v1/jobs/${id}`)).state === 'running');
  await first.stop('SIGKILL');
  await redisClient(t, redis).hset(keys.checkpoint(id), states);

  const [master] = await Promise.all([startMaster(t, redis, SHORT_LEASE), startWorker(t, redis)]);
  const answer = await answerOf(master.api, id);
  t.same(answer.ignoredColumns, [{ name: 'zip', reason: 'identifier' }]);
  t.strictSame(answer, await answerOf(master.api, (await master.api.submit(dataset.id, options)).id));
  t.strictSame(answer.centers, (await fitRows(rows, options)).centers, 'and as it does embedded');
});
