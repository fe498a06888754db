// What a master does while another's leases are running out.
import { keys } from '@pfkmeans/shared/redis/keys';
import t from 'tap';
import { childrenOf } from '../support/children.js';
import { startMaster } from '../support/cluster.js';
import { slowTable } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { openLane, redisClient, startRedis } from '../support/redis.js';

t.setTimeout(120_000);

const LEASE = ['--lease-seconds', 8];
const JOBS = 3;
const jobProcesses = (master) => childrenOf(master, /child\.js job/).sort();
const started = (master) => master.lines.filter((line) => line.includes('Started a job')).length;

await t.test('processes are ready before the jobs of a silent master are taken over', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  const first = await startMaster(t, redis, LEASE);
  const dataset = await first.api.upload(slowTable({ rows: 100 }));
  // With no worker, they stay under way.
  for (let job = 0; job < JOBS; job++) await first.api.submit(dataset.id, { k: 2 });
  await until(() => started(first) === JOBS);
  const second = await startMaster(t, redis, LEASE);
  // Three signs of life from the first master span longer than the second waits for one.
  const lane = openLane(t, client, 'small');
  const signs = new Set();
  await until(async () => signs.add((await lane.getActive())[0].progress).size > 3);
  t.equal(jobProcesses(second).length, 1, 'only the usual spare, while the leases are renewed');

  await first.stop('SIGKILL');
  await until(() => jobProcesses(second).length === JOBS);
  const ready = jobProcesses(second);
  const locks = await client.keys(`${keys.queuePrefix}:*:lock`);
  t.equal(started(second), 0, 'one for each job, before it has any');

  await client.del(locks);
  await until(() => started(second) === JOBS);
  t.strictSame(jobProcesses(second), ready, 'and the jobs run in those');
});
