// What the loss of one process costs a job: the longest time for which its progress stands still.
import { setTimeout as sleep } from 'node:timers/promises';
import { verdict } from '../../bench/measure.js';
import { client } from './client.js';
import { cutOff, freeze, kill } from './faults.js';
import { csvOf } from './storm.js';

const OPTIONS = { k: 64, init: 'random', refine: false, tol: 0, maxIter: 300, partitions: 12 };
const STRIKE_AT = 5;
const MOST_SECONDS = 5;

const ranJob = (master, id) =>
  master.process.lines.some((line) => line.includes(id) && line.includes('Started a job'));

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
      const id = await whole.submit(datasetId, OPTIONS);
      const asked = { ...cluster, masters: [...cluster.masters] };
      let [mend, done, movedAt, stall] = [undefined, 0, 0, 0];
      const watch = async ({ progress, state }) => {
        const now = progress?.phase === 'lloyd' ? progress.done : 0;
        if (mend && (now > done || state === 'succeeded')) {
          stall = Math.max(stall, performance.now() - movedAt);
          [done, movedAt] = [now, performance.now()];
        }
        if (mend || now < STRIKE_AT || state !== 'running') return;
        const victim =
          role === 'worker' ? cluster.workers[0] : cluster.masters.find((master) => ranJob(master, id));
        if (role === 'master') asked.masters.splice(asked.masters.indexOf(victim), 1);
        [done, movedAt] = [now, performance.now()];
        mend = await strike(victim);
      };
      const same = (await client(asked).answer(id, watch, 30)) === expected;
      const figure = `a ${how} ${role} holds a job up for ${(stall / 1000).toFixed(1)} s${same ? '' : ', and CHANGES its result'}`;
      met.push(
        verdict(
          mend ? figure : `the job ended before the ${role} was ${how}`,
          `under ${MOST_SECONDS}`,
          !!mend && same && stall < 1000 * MOST_SECONDS,
        ),
      );
      await mend?.();
      // Until every master counts on the mended node again.
      await sleep(4000);
    }
  }
  return met.every(Boolean);
}
