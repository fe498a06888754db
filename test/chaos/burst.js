// Fifty clients at once, several times over: no 5xx, and nothing left behind.
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { printTable, verdict } from '../../bench/measure.js';
import { client } from './client.js';
import { csvOf } from './storm.js';

const CLIENTS = 50;
/** The first warms up the processes, whose heaps then stay as they have grown. */
const BURSTS = 4;
const SLACK = 1.25;
/** BullMQ keeps these few for a queue, with jobs in it or not. */
const QUEUE_KEYS = /:queue:\w+:(meta|id|events|marker|stalled-check)$/;

const residentMegabytes = ({ process: { pid } }) =>
  Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024;
const sum = (values) => values.reduce((total, value) => total + value);

export async function burst(cluster) {
  const redis = new Redis(cluster.redis.url);
  const api = client(cluster, 60_000);
  async function visit(seed) {
    const datasetId = await api.upload(csvOf({ rows: 4000, dims: 5, k: 4, seed }));
    const id = await api.submit(datasetId, seed % 2 ? { k: 4 } : {});
    await api.answer(id);
    await api.send('DELETE', `/v1/jobs/${id}`);
    await api.send('DELETE', `/v1/datasets/${datasetId}`);
  }
  const level = async () => ({
    keys: (await redis.keys('*')).filter((key) => !QUEUE_KEYS.test(key)).length,
    redis: Number(/used_memory_dataset:(\d+)/.exec(await redis.info('memory'))[1]) / 2 ** 20,
    masters: sum(cluster.masters.map(residentMegabytes)),
    workers: sum(cluster.workers.map(residentMegabytes)),
  });

  await visit(0);
  await sleep(1000);
  const levels = [await level()];
  for (let round = 1; round <= BURSTS; round++) {
    await Promise.all(Array.from({ length: CLIENTS }, (_, i) => visit(round * CLIENTS + i)));
    await sleep(3000);
    levels.push(await level());
  }
  redis.disconnect();
  printTable([
    ['after burst', 'keys', 'Redis MB', 'masters MB', 'workers MB'],
    ...levels.map(({ keys, redis, masters, workers }, round) => [
      round,
      keys,
      redis.toFixed(1),
      masters.toFixed(0),
      workers.toFixed(0),
    ]),
  ]);
  const [before, warm, last] = [levels[0], levels[1], levels[BURSTS]];
  const failures = sum([
    0,
    ...[...api.statuses].filter(([status]) => status >= 500).map(([, count]) => count),
  ]);
  const growth = Math.max(last.masters / warm.masters, last.workers / warm.workers);
  return [
    verdict(`${failures} of ${sum([...api.statuses.values()])} answers were 5xx`, 0, failures === 0),
    verdict(`${last.keys} keys are left`, `the ${before.keys} of before`, last.keys <= before.keys),
    verdict(
      `Redis holds ${(last.redis - before.redis).toFixed(2)} MB more`,
      'under 1',
      last.redis - before.redis < 1,
    ),
    verdict(
      `the processes hold ${growth.toFixed(2)} times what they did after the first burst`,
      `at most ${SLACK}`,
      growth <= SLACK,
    ),
  ].every(Boolean);
}
