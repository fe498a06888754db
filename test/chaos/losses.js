// What the loss of one process costs its jobs: the longest time for which the progress of any stands still.
import { verdict } from '../../bench/measure.js';
import { until } from '../support/process.js';
import { client } from './client.js';
import { cutOff, freeze, kill } from './faults.js';
import { csvOf } from './storm.js';

const OPTIONS = { k: 64, init: 'random', refine: false, tol: 0, maxIter: 300, partitions: 12 };
/** More than there are masters, so that one of them has several. */
const JOBS = 3;
const STRIKE_AT = 5;
const MOST_SECONDS = 5;

const jobsOf = (master, ids) =>
  ids.filter((id) =>
    master.process.lines.some((line) => line.includes(id) && line.includes('Started a job')),
  );
const iterationsOf = ({ progress }) => (progress?.phase === 'lloyd' ? progress.done : 0);

/** Follows a job to its end. The stall is in seconds, and counts from `struckAt`. */
async function follow(api, before, struckAt) {
  let [done, movedAt, stall] = [iterationsOf(before), struckAt, 0];
  const watch = (job) => {
    if (iterationsOf(job) <= done && job.state !== 'succeeded') return;
    stall = Math.max(stall, (performance.now() - movedAt) / 1000);
    [done, movedAt] = [iterationsOf(job), performance.now()];
  };
  return { answer: await api.answer(before.id, watch, 50), stall };
}

export async function losses(cluster) {
  const whole = client(cluster, 60_000);
  const datasetId = await whole.upload(csvOf({ rows: 150_000, dims: 12, k: 1 }));
  const expected = await whole.answer(await whole.submit(datasetId, OPTIONS));
  const met = [];
  for (const role of ['worker', 'master']) {
    for (const [how, strike] of Object.entries({
      killed: kill,
      frozen: freeze,
      ...(cluster.redis.host.cut && { 'cut off': cutOff }),
    })) {
      const ids = await Promise.all(Array.from({ length: JOBS }, () => whole.submit(datasetId, OPTIONS)));
      const jobs = await until(async () => {
        const seen = await Promise.all(ids.map((id) => whole.json('GET', `/v1/jobs/${id}`)));
        return seen.every((job) => job.finishedAt || iterationsOf(job) >= STRIKE_AT) && seen;
      });
      const busiest = cluster.masters.find((master) => jobsOf(master, ids).length > 1);
      const victim = role === 'worker' ? cluster.workers[0] : busiest;
      const struckAt = performance.now();
      const mend = await strike(victim);
      const api = client({ ...cluster, masters: cluster.masters.filter((master) => master !== victim) });
      const ends = await Promise.all(jobs.map((job) => follow(api, job, struckAt)));
      const stall = Math.max(...ends.map((end) => end.stall));
      const same = ends.every(({ answer }) => answer === expected);
      const inTime = jobs.every(({ finishedAt }) => !finishedAt);
      const figure = `a ${how} ${role} holds ${JOBS} jobs up for at most ${stall.toFixed(1)} s${same ? '' : ', and CHANGES a result'}`;
      met.push(
        verdict(
          inTime ? figure : `a job ended before the ${role} was ${how}`,
          `under ${MOST_SECONDS}`,
          inTime && same && stall < MOST_SECONDS,
        ),
      );
      await mend();
      // Until every master counts on the mended node again.
      for (const master of cluster.masters) {
        const own = client({ ...cluster, masters: [master] });
        await until(async () => {
          const { items } = await own.json('GET', '/v1/workers');
          return items.filter(({ connected }) => connected).length === cluster.workers.length;
        });
      }
    }
  }
  return met.every(Boolean);
}
