// For tests that disturb a job at a chosen point, and compare its answer with an undisturbed one.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { keys } from '@pfkmeans/shared/redis/keys';
import { freezeChildren } from './children.js';
import { randomSource } from './fit-rows.js';

export const SHORT_LEASE = ['--lease-seconds', 1];

/** Rows without clusters, on which Lloyd is slow. Each of the `outliers` costs stage 1 a pass. */
export function slowTable({ rows, columns = 8, outliers = 0 }) {
  const { normal } = randomSource(1);
  const cells = (make) => Array.from({ length: columns }, make).join();
  const lines = Array.from({ length: rows }, (_, row) => cells(() => normal() * (row < outliers ? 30 : 1)));
  return `${cells((_, column) => `c${column}`)}\n${lines.join('\n')}\n`;
}

/** All of a job's result that no failure may change. JSON keeps every bit of a number. */
export async function answerOf(api, id) {
  const job = await api.finished(id);
  if (job.state !== 'succeeded') throw new Error(`The job is ${job.state}: ${job.error?.detail}`);
  const { timings, history, kernel, ...result } = job.result;
  const labels = createHash('sha256').update(await api.get(`/v1/jobs/${id}/labels`));
  return { ...result, costs: history.map(({ cost }) => cost), labels: labels.digest('hex') };
}

/** Tests of the names in a checkpoint, each true only while the job is in that phase. */
export const PHASES = {
  'stage 1': (names) => names.includes('cover') && !names.includes('stage 1'),
  'the search': (names) => names.includes('2/search/sample/0') && !names.includes('2/search'),
  Lloyd: (names) => names.includes('lloyd/0'),
};

/**
 * Submits a job and returns its id, with `master` frozen and the stored checkpoint in `phase`.
 * If the job slips past, another is tried with the master held back more, so no machine is too fast.
 */
export async function frozenIn(phase, { master, client }, dataset, options) {
  for (const holdMs of [0, 20, 60, 150, 150]) {
    const { id } = await master.api.submit(dataset.id, options);
    const reached = async () => PHASES[phase](await client.hkeys(keys.checkpoint(id)));
    while (await client.sismember(keys.unfinishedJobs, id)) {
      if (holdMs > 0 || (await reached())) {
        master.signal('SIGSTOP');
        // The job's own process would run on to the end.
        const resume = freezeChildren(master);
        // What the master has already sent must land first.
        await sleep(holdMs || 50);
        resume();
        if (await reached()) return id;
        master.signal('SIGCONT');
      }
      await sleep(5);
    }
    await master.api.send('DELETE', `/v1/jobs/${id}`);
  }
  throw new Error(`No job was caught in ${phase}.`);
}
