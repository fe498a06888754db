import { openAsBlob } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { answerOfJob, fitByCommand } from '../../test/support/long-job.js';
import { writeKddCsv } from '../kdd.js';
import { ended, startDeployment, WIDE } from '../master.js';
import { median, printTable, verdict } from '../measure.js';
import { processorSeconds } from '../process-tree.js';
import { withServers } from '../processes.js';
import { writeRows } from '../whole.js';

export const title = "The master's share of the processor time of a default job";

const MOST_SHARE = 0.2;
/** Lets processes start before a job, and be replaced after it, so that each job pays for one such turn. */
const SETTLE_MS = 1000;

/** The first job of a new cluster, whose code is not yet compiled. */
function firstJob(path) {
  return withServers(async (servers) => {
    const { master, workers, api } = await startDeployment(servers);
    const dataset = await api.upload(await openAsBlob(path));
    const clocks = () => [master, ...workers].map(({ pid }) => processorSeconds(pid));
    await sleep(SETTLE_MS);
    const [before, began] = [clocks(), performance.now()];
    const { id } = await api.submit(dataset.id, {});
    await ended(master.url, id);
    const seconds = (performance.now() - began) / 1000;
    await sleep(SETTLE_MS);
    const [own, ...others] = clocks().map((clock, i) => clock - before[i]);
    const theirs = others.reduce((a, b) => a + b);
    return { seconds, own, theirs, share: own / (own + theirs), answer: await answerOfJob(api, id) };
  });
}

export async function run({ folder, rounds, seed }) {
  const met = [];
  for (const [name, path] of [
    ['KDD Cup', writeKddCsv(folder)],
    ['4,000 x 3,072', writeRows(folder, WIDE, seed)],
  ]) {
    const jobs = [];
    for (let round = 0; round < rounds; round++) jobs.push(await firstJob(path));
    const typical = (figure) => median(jobs.map((job) => job[figure]));
    printTable([
      ['with child processes', 's', 'master, processor s', 'workers, processor s'],
      [name, ...['seconds', 'own', 'theirs'].map((figure) => typical(figure).toFixed(2))],
    ]);
    const embedded = await fitByCommand(folder, path, {});
    const share = typical('share');
    met.push(
      verdict(
        `the master has ${(100 * share).toFixed(1)}%`,
        `under ${100 * MOST_SHARE}%`,
        share < MOST_SHARE,
      ),
      verdict(
        'the results and labels are those of an embedded run',
        'bit for bit',
        jobs.every(({ answer }) => isDeepStrictEqual(answer, embedded)),
      ),
    );
  }
  return met.every(Boolean);
}
