// Whole commands on generated .npy files, each timed from outside its process.

import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitJson, pfk } from '../test/support/pfk.js';
import { printFloors } from './floors.js';
import { inTurn, median, printTable, seconds, timed, verdict } from './measure.js';
import { npyHeader } from './overlapping.js';
import { pythonPeer } from './python.js';
import { Unavailable } from './unavailable.js';

const THREADS = 2;
const PEERS = {
  faiss: 'FAISS',
  superkmeans: 'SuperKMeans',
  intel: "scikit-learn KMeans with Intel's extension",
  KMeans: 'scikit-learn KMeans',
  MiniBatchKMeans: 'scikit-learn MiniBatchKMeans',
};
/** The share of the wall time that `timings` must account for. */
const ACCOUNTED = 0.95;

/** `shape` is a request to peers/make_rows.py. */
export function writeRows(folder, shape, seed) {
  if (shape.source && !existsSync(shape.source))
    throw new Unavailable('Get the table with: sudo apt-get install dataset-fashion-mnist');
  const path = join(folder, 'rows.npy');
  pythonPeer('make_rows')({ ...shape, seed, path, threads: THREADS });
  return path;
}

function peer(method, request) {
  const [fit, measure] = [pythonPeer('whole_fit'), pythonPeer('whole_cost')];
  const { name, run } = timed(PEERS[method], (round) =>
    fit({ ...request, method, seed: request.seed + round }),
  );
  return { name, run: async (round) => ({ ...(await run(round)), ...measure(request) }) };
}

/** `shown` are the flags that name it. */
function ours(shown, flags, { path, cosine, seed }) {
  const all = [...flags, '--threads', THREADS, '--json', ...(cosine ? ['--distance', 'cosine'] : [])];
  const { name, run } = timed(['pfk fit', ...shown].join(' '), (round) =>
    pfk(['fit', path, '--seed', seed + round, ...all]),
  );
  return {
    name,
    async run(round) {
      const { status, stdout, stderr, ms } = await run(round);
      if (status !== 0) throw new Error(stderr);
      return { ...JSON.parse(stdout), centers: undefined, ms };
    },
  };
}

/** Given its centres and no iteration, the command does all but cluster. No start or stopping rule can make it quicker. */
async function withoutClustering(folder, request) {
  const { centers } = await fitJson([request.path, '--k', request.k, '--effort', 'fast']);
  const path = join(folder, 'centers.npy');
  const values = Buffer.from(Float32Array.from(centers.flat()).buffer);
  writeFileSync(path, Buffer.concat([npyHeader(centers.length, centers[0].length), values]));
  return ours(['--centers --max-iter 0'], ['--centers', path, '--max-iter', 0], request);
}

/** Prints and gives the median time and cost of our two efforts and of the peers' `methods`. A round has its own seed. */
export async function compareWhole(
  { folder, rounds, seed, peers },
  { k, cosine = false, methods, ...shape },
) {
  const request = {
    path: writeRows(folder, shape, seed),
    out: join(folder, 'fit.npz'),
    k,
    cosine,
    seed,
    threads: THREADS,
  };
  const keys = ['normal', 'fast', 'limit', ...(peers ? methods : [])];
  const contenders = [
    ours([], ['--k', k], request),
    ours(['--effort fast'], ['--k', k, '--effort', 'fast'], request),
    await withoutClustering(folder, request),
    ...(peers ? methods : []).map((method) => peer(method, request)),
  ];
  const outcomes = (await inTurn(contenders, rounds)).map((own) => ({
    ...own,
    cost: median(own.all.map(({ cost }) => cost)),
  }));
  printTable([
    [`${shape.rows} x ${shape.columns}, k = ${k}`, 's', 'range', 'cost on all rows'],
    ...outcomes.map(({ name, ms, range, cost }) => [
      name,
      seconds(ms),
      range.map(seconds).join('-'),
      cost.toPrecision(6),
    ]),
  ]);
  printFloors(outcomes[0].all, request);
  const labelled = outcomes[2].all.map(({ ms, timings }) => ms - timings.evaluateMs - timings.outputMs);
  console.log(
    `  Of the run with given centres, ${seconds(median(labelled))} s pass until every row has its label.`,
  );
  if (!peers) throw new Unavailable('The targets are ratios to the peers.');
  return Object.fromEntries(keys.map((key, i) => [key, outcomes[i]]));
}

/** Whether `own` is `times` as fast as `other`, at a cost of at most `excess` above that of `costOf`. */
export function beats(own, other, times, { costOf = other, excess = 0 } = {}) {
  const above = own.cost / costOf.cost - 1;
  const cost = `cost ${above < 0 ? '' : '+'}${(100 * above).toFixed(2)}% on that of ${costOf.name}`;
  return verdict(
    `${own.name}: ${(other.ms / own.ms).toFixed(2)} times as fast as ${other.name}, ${cost}`,
    `${times} times, at most +${100 * excess}%`,
    other.ms >= times * own.ms && above <= excess,
  );
}

export function accounted({ all }) {
  const share = median(all.map(({ ms, timings }) => timings.totalMs / ms));
  return verdict(
    `timings hold ${(100 * share).toFixed(1)}% of the wall time`,
    `${100 * ACCOUNTED}%`,
    share >= ACCOUNTED,
  );
}

/** The case for one table: `normal` must be `times` as fast as FAISS, and `fast` twice that within 3% of its cost. */
export async function againstFaiss(settings, work, times) {
  const { normal, fast, faiss } = await compareWhole(settings, { methods: ['faiss'], ...work });
  return [
    beats(normal, faiss, times),
    beats(fast, faiss, 2 * times, { excess: 0.03 }),
    accounted(normal),
  ].every(Boolean);
}

/** The case for wide rows, where SuperKMeans is the quickest peer and FAISS ends lower. */
export async function againstSuperKMeans(settings, { methods, ...work }) {
  const all = await compareWhole(settings, { ...work, methods: ['superkmeans', 'faiss', ...methods] });
  const { normal, fast, superkmeans, faiss } = all;
  return [
    beats(normal, superkmeans, 1.5, { costOf: faiss }),
    beats(fast, superkmeans, 2.5),
    accounted(normal),
  ].every(Boolean);
}
