import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { ended, exchange, startDeployment, uploadRows, WIDE } from '../master.js';
import { printTable, verdict } from '../measure.js';
import { withServers } from '../processes.js';

export const title = "The master's answers and memory under heavy jobs and bodies";

const [MOST_MS, MOST_MB] = [250, 1000];
const gaussians = (rows, columns, clusters) => ({ recipe: 'gaussians', rows, columns, clusters, gap: 8 });
const EMBEDDINGS = { recipe: 'embeddings', rows: 20_000, columns: 768 };
const manyCenters = () =>
  Array.from({ length: 4096 }, (_, c) => Array.from({ length: 768 }, (_, j) => Math.sin(c * j + c + 1) / 20));

/** Each is a list of tables with the options of their jobs. */
const LOADS = {
  'four default jobs on 4,000 x 3,072': () => [[WIDE, {}, { seed: 1 }, { seed: 2 }, { seed: 3 }]],
  '200 x 75,000, k = 200 and k = 5': () => [[gaussians(200, 75_000, 20), { k: 200 }, { k: 5 }]],
  'k = 4,096 on 20,000 x 768': () => [[EMBEDDINGS, { k: 4096 }]],
  'the same from given centres': () => [[EMBEDDINGS, { centers: manyCenters(), maxIter: 1 }]],
  'twelve mixed jobs': () => [
    [WIDE, {}, { k: 100 }],
    [EMBEDDINGS, { k: 1024 }, { k: 256, init: 'kmeans-parallel' }],
    [gaussians(200_000, 16, 30), {}, { k: 50 }, { k: 2000 }, { k: 'pfk' }],
    [gaussians(2000, 6, 5), {}, { k: 5 }, { k: 8, effort: 'best' }, { distance: 'cosine' }],
  ],
};

/** Runs a job and fetches all that it gives. */
async function outcomeOf(url, datasetId, options) {
  const { status, head } = await exchange(`${url}/v1/jobs`, JSON.stringify({ datasetId, options }));
  if (status === 422 && head.includes('over_limit')) return 'refused';
  if (status !== 202) return head;
  const { id, state, error } = await ended(url, /"id":"(\w+)"/.exec(head)[1]);
  if (error) return error.detail;
  for (const part of ['', '/model', '/labels', '/report']) {
    const answer = await exchange(`${url}/v1/jobs/${id}${part}`);
    if (answer.status !== 200) return answer.head;
  }
  return state;
}

async function runJobs({ master, api }, folder, tables) {
  const jobs = [];
  for (const [shape, ...options] of tables) {
    const { id } = await uploadRows(api, folder, shape);
    jobs.push(...options.map((own) => [id, own]));
  }
  return Promise.all(jobs.map((job) => outcomeOf(master.url, ...job)));
}

async function sendEmptyLists({ master }) {
  const body = `{"datasetId":"x","options":{"centers":[${'[],'.repeat((85 * 2 ** 20) / 3)}[]]}}`;
  const { status, head } = await exchange(`${master.url}/v1/jobs`, body);
  return [status === 413 ? 'refused' : head];
}

/** On a thread, so that the work of this process is not taken for the master's. */
const WATCHER = `
  const { parentPort, workerData: { url, pid, tree } } = require('node:worker_threads');
  (async () => {
    const peak = (await import(tree)).watchMemory(pid);
    const ask = async () => { const answer = await fetch(url); await answer.text(); return answer.ok; };
    await ask();
    let [longest, asking] = [0, true];
    parentPort.once('message', () => { asking = false; }).postMessage('ready');
    while (asking) {
      const began = performance.now();
      longest = (await ask()) ? Math.max(longest, performance.now() - began) : Infinity;
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    parentPort.postMessage({ longest, peak: peak() });
  })();`;

function underLoad(load) {
  return withServers(async (servers) => {
    const cluster = await startDeployment(servers);
    const { url, pid } = cluster.master;
    const tree = new URL('../process-tree.js', import.meta.url).href;
    const watcher = new Worker(WATCHER, { eval: true, workerData: { url: `${url}/v1/jobs`, pid, tree } });
    servers.teardown(() => watcher.terminate());
    await once(watcher, 'message');
    const began = performance.now();
    const outcomes = await load(cluster);
    watcher.postMessage('stop');
    const [seen] = await once(watcher, 'message');
    return { ...seen, outcomes, seconds: (performance.now() - began) / 1000 };
  });
}

export async function run({ folder }) {
  const loads = Object.entries(LOADS).map(([name, tables]) => [
    name,
    (cluster) => runJobs(cluster, folder, tables()),
  ]);
  const results = [];
  for (const [name, load] of [...loads, ['85 MiB of empty lists', sendEmptyLists]])
    results.push({ name, ...(await underLoad(load)) });
  const count = (outcomes, kind) => outcomes.filter((outcome) => outcome === kind).length;
  printTable([
    ['with child processes', 's', 'slowest answer, ms', 'peak MB', 'succeeded', 'refused'],
    ...results.map(({ name, seconds, longest, peak, outcomes }) => [
      name,
      ...[seconds, longest, peak].map(Math.round),
      ...['succeeded', 'refused'].map((kind) => count(outcomes, kind)),
    ]),
  ]);
  const most = (figure) => Math.round(Math.max(...results.map((result) => result[figure])));
  const failures = results
    .flatMap(({ outcomes }) => outcomes)
    .filter((own) => !/^(succeeded|refused)$/.test(own));
  return [
    verdict(`GET /v1/jobs took at most ${most('longest')} ms`, MOST_MS, most('longest') <= MOST_MS),
    verdict(`the master held at most ${most('peak')} MB`, `under ${MOST_MB}`, most('peak') < MOST_MB),
    verdict([`${failures.length} jobs failed`, ...failures].join('; '), 'none', failures.length === 0),
  ].every(Boolean);
}
