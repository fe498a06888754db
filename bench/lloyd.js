import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sequence, streamOf } from '@pfkmeans/shared/numeric/random';
import { fitJson } from '../test/support/pfk.js';
import { inTurn, printTable, verdict } from './measure.js';
import { gaussianTable } from './overlapping.js';
import { pythonPeer } from './python.js';
import { writeMatrix } from './tables.js';
import { Unavailable } from './unavailable.js';

export const ITERATIONS = 20;
const THREADS = 2;
const START_SAMPLE = 10_000;
/** The peers sum in float32, so their centres drift a little from the exact ones. */
const COST_TOLERANCE = 0.001;

/**
 * The indexes of k rows, by k-means++ on a sample. Rows drawn uniformly can be closer together than
 * float32 resolves, and the peers then go another way than exact arithmetic does.
 */
export function drawStart(table, k) {
  const random = sequence(streamOf(0, 'bench start'));
  const sample = Array.from({ length: START_SAMPLE }, () => {
    const index = Math.floor(random() * table.rows);
    return { index, values: table.scaledRow(index), square: Infinity };
  });
  const start = [sample[0]];
  while (start.length < k) {
    const center = start.at(-1).values;
    let total = 0;
    for (const row of sample) {
      const square = row.values.reduce((sum, value, column) => sum + (value - center[column]) ** 2, 0);
      row.square = Math.min(row.square, square);
      total += row.square;
    }
    let rest = random() * total;
    start.push(
      sample.find(({ square }) => {
        rest -= square;
        return rest <= 0;
      }),
    );
  }
  return start.map(({ index }) => index);
}

/** The arguments that make `pfk fit` do our side of the work. */
export function lloydArguments(table, start, folder) {
  const centers = join(folder, 'start.csv');
  writeFileSync(centers, start.map((index) => `${table.row(index).join()}\n`).join(''));
  return [...table.args, '--centers', centers, '--max-iter', ITERATIONS, '--tol', 0];
}

export const lloydOutcome = ({ timings, iterations, cost, kernel }) => ({
  ms: timings.lloydMs,
  iterations,
  cost,
  build: kernel,
});

export function ourContender(name, args, env = {}) {
  const settings = { env: { PFK_KERNEL: process.env.PFK_KERNEL, ...env } };
  return { name, run: async () => lloydOutcome(await fitJson([...args, '--threads', THREADS], settings)) };
}

/** scikit-learn's two algorithms, then FAISS. */
export function peerContenders(table, start, folder) {
  const sklearn = pythonPeer('sklearn_lloyd');
  const faiss = pythonPeer('faiss_lloyd');
  const request = {
    rows: writeMatrix(join(folder, 'rows.f64'), table),
    start: writeMatrix(join(folder, 'start.f64'), table, start),
    columns: table.columns,
    cosine: table.cosine ?? false,
    iterations: ITERATIONS,
    threads: THREADS,
  };
  return [
    ...['lloyd', 'elkan'].map((algorithm) => ({
      name: `scikit-learn, ${algorithm}`,
      // It has no cosine. On rows of unit length it does the same work, but leaves its centres short.
      run: () => ({ ...sklearn({ ...request, algorithm }), otherCost: request.cosine }),
    })),
    { name: 'FAISS', run: () => faiss(request) },
  ];
}

/** Says whether the peers reached our cost. One that stopped early had no row left to move. */
export function sameWork(ours, peers) {
  const gap = Math.max(
    ...peers.filter(({ otherCost }) => !otherCost).map(({ cost }) => Math.abs(cost / ours.cost - 1)),
  );
  return verdict(
    `the costs are within ${(100 * gap).toPrecision(2)}% of ours`,
    `${100 * COST_TOLERANCE}%`,
    gap <= COST_TOLERANCE,
  );
}

/**
 * Times Lloyd's iterations, ours and the peers', from one start, and returns whether we are `target`
 * times as fast as the fastest of them. A table is `{ args, rows, columns, row(i), scaledRow(i) }`,
 * where `args` make `pfk fit` read and scale it.
 */
export async function compareLloyd({ table, k, target, rounds, folder, peers: withPeers }) {
  console.log(
    `  ${table.rows} x ${table.columns}, k = ${k}, ${ITERATIONS} iterations, ${THREADS} threads, medians of ${rounds}`,
  );
  const start = drawStart(table, k);
  const args = lloydArguments(table, start, folder);
  const contenders = [
    ourContender('pfkmeans', args),
    ourContender('pfkmeans, pruning off', args, { PFK_PRUNE: '0' }),
    ...(withPeers ? peerContenders(table, start, folder) : []),
  ];
  const [ours, unpruned, ...peers] = await inTurn(contenders, rounds);
  // Two operations for each coordinate of each row and centre, whether or not a contender does them all.
  const rate = ({ ms, iterations }) => (2 * table.rows * table.columns * k * iterations) / ms / 1e6;
  printTable([
    ['', 'ms', 'range', 'iterations', 'cost', 'GFLOP/s', 'times ours'],
    ...[ours, unpruned, ...peers].map((outcome) => [
      `${outcome.name} (${outcome.build})`,
      outcome.ms.toFixed(1),
      outcome.range.map(Math.round).join('-'),
      outcome.iterations,
      outcome.cost.toPrecision(8),
      rate(outcome).toFixed(0),
      (outcome.ms / ours.ms).toFixed(2),
    ]),
  ]);
  if (!withPeers) throw new Unavailable('Its target is a ratio to the peers, so leave out --no-peers.');
  const ratio = Math.min(...peers.map(({ ms }) => ms)) / ours.ms;
  const agreed = sameWork(ours, [unpruned, ...peers]);
  return verdict(`${ratio.toFixed(2)} times as fast as the fastest peer`, target, ratio >= target) && agreed;
}

/** A case on generated clusters. */
export const gaussianCase = (shape, target) => (context) =>
  compareLloyd({ ...context, table: gaussianTable(context.folder, shape), k: shape.k, target });
