// Redis's primary is lost in mid-job and its replica promoted, as Sentinel would do it: all that was
// accepted and replicated must be kept, and jobs must go on.
import { setTimeout as sleep } from 'node:timers/promises';
import { verdict } from '../../bench/measure.js';
import { withServers } from '../../bench/processes.js';
import { until } from '../support/process.js';
import { redisClient, replicated } from '../support/redis.js';
import { client } from './client.js';
import { cutOff, freeze, kill } from './faults.js';
import { csvOf } from './storm.js';

const OPTIONS = { k: 64, init: 'random', refine: false, tol: 0, maxIter: 150, partitions: 12 };
const JOBS = 6;
/** How long the primary is away before its replica is promoted. */
const DETECTION_MS = 1000;

/** On a new connection, since an old one may still be recovering from a cut link. */
const on = (node, work) => withServers((scope) => work(redisClient(scope, node)));
const follow = (replica, primary) => on(replica, (redis) => redis.replicaof(...primary.place.split(':')));

/** The planned kind: the old primary stays up as a replica, and answers reads on every open connection. */
async function handOver(primary) {
  await on(primary, async (redis) => {
    await redis.call('FAILOVER');
    await until(async () => /role:slave.*state:no-failover/s.test(await redis.info('replication')));
  });
  return () => {};
}

export async function failover(cluster) {
  const api = client(cluster);
  const csv = csvOf({ rows: 40_000, dims: 12, k: 1 });
  const fit = async () => api.answer(await api.submit(await api.upload(csv), OPTIONS));
  const expected = await fit();
  await cluster.standby.start();
  const met = [];
  for (const [how, strike] of Object.entries({
    killed: kill,
    frozen: freeze,
    ...(cluster.redis.host.cut && { 'cut off': cutOff }),
    demoted: handOver,
  })) {
    const { redis: old, standby: next } = cluster;
    await follow(next, old);
    await on(old, replicated);
    const datasetId = await api.upload(csv);
    const ids = await Promise.all(Array.from({ length: JOBS }, () => api.submit(datasetId, OPTIONS)));
    const jobs = () => Promise.all(ids.map((id) => api.json('GET', `/v1/jobs/${id}`)));
    await until(async () => (await jobs()).some(({ progress, finishedAt }) => progress?.done || finishedAt));
    await on(old, replicated);

    const mend = await strike(old);
    await sleep(strike === handOver ? 0 : DETECTION_MS);
    const unfinished = await on(next, (redis) => redis.scard('{pfk}:jobs:unfinished'));
    await on(next, (redis) => redis.replicaof('NO', 'ONE'));
    const promotedAt = performance.now();
    Object.assign(cluster, { redis: next, standby: old });
    await api.send('GET', '/v1/jobs');
    const seconds = ((performance.now() - promotedAt) / 1000).toFixed(1);

    const answers = await Promise.all(
      [...ids.map((id) => api.answer(id)), fit()].map((answer) =>
        answer.catch((error) => console.log(`  ${error.message}`)),
      ),
    );
    const same = answers.filter((answer) => answer === expected).length;
    met.push(
      verdict(
        `primary ${how} with ${unfinished} jobs unfinished: served again ${seconds} s after the promotion, and ${same} jobs gave the undisturbed result`,
        `all ${JOBS}, and a new one`,
        unfinished > 0 && same === JOBS + 1,
      ),
    );
    await mend();
  }
  await cluster.standby.process.stop();
  return met.every(Boolean);
}
