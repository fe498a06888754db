import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sequence, streamOf } from '@pfkmeans/shared/random';
import { fitJson } from '../test/support/pfk.js';
import { inTurn, printTable, verdict } from './measure.js';
import { pythonPeer } from './python.js';
import { writeMatrix } from './tables.js';
import { Unavailable } from './unavailable.js';

const ITERATIONS = 20;
const THREADS = 2;
const START_SAMPLE = 10_000;
/** The peers sum in float32, so their centres drift a little from the exact ones. */
const COST_TOLERANCE = 0.001;

/**
 * The indexes of k rows, by k-means++ on a sample. Rows drawn uniformly can be closer together than
 * float32 resolves, and the peers then go another way than exact arithmetic does.
 */
function drawStart(table, k) {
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

function ourContender(table, start, folder) {
  const centers = join(folder, 'start.csv');
  writeFileSync(centers, start.map((index) => `${table.row(index).join()}\n`).join(''));
  const args = [...table.args, '--centers', centers, '--max-iter', ITERATIONS, '--tol', 0];
  const run = async () => {
    const { timings, iterations, cost, kernel } = await fitJson([...args, '--threads', THREADS], {
      env: { PFK_KERNEL: process.env.PFK_KERNEL },
    });
    return { ms: timings.lloydMs, iterations, cost, build: kernel };
  };
  return { name: 'pfkmeans', run };
}

function peerContenders(table, start, folder) {
  const sklearn = pythonPeer('sklearn_lloyd', { sklearn: 'python3-sklearn' });
  const request = {
    rows: writeMatrix(join(folder, 'rows.f64'), table),
    start: writeMatrix(join(folder, 'start.f64'), table, start),
    columns: table.columns,
    iterations: ITERATIONS,
    threads: THREADS,
  };
  return ['lloyd', 'elkan'].map((algorithm) => ({
    name: `scikit-learn, ${algorithm}`,
    run: () => sklearn({ ...request, algorithm }),
  }));
}

/**
 * Times Lloyd's iterations, ours and the peers', from one start, and returns whether we are `target`
 * times as fast as the fastest of them. A table is `{ args, rows, columns, row(i), scaledRow(i) }`,
 * where `args` make `pfk fit` read and scale it.
 */
export async function compareLloyd({ table, k, target, rounds, folder, peers: withPeers }) {
  if (!withPeers) throw new Unavailable('Its target is a ratio to the peers, so leave out --no-peers.');
  console.log(`  ${table.rows} x ${table.columns}, k = ${k}, ${ITERATIONS} iterations, ${THREADS} threads`);
  console.log(`  Times are medians of ${rounds} rounds, in which the contenders take turns.`);
  const start = drawStart(table, k);
  const contenders = [ourContender(table, start, folder), ...peerContenders(table, start, folder)];
  const [ours, ...peers] = await inTurn(contenders, rounds);
  printTable([
    ['', 'ms', 'range', 'iterations', 'cost', 'times ours'],
    ...[ours, ...peers].map(({ name, build, ms, range, iterations, cost }) => [
      `${name} (${build})`,
      ms.toFixed(1),
      range.map(Math.round).join('-'),
      iterations,
      cost.toPrecision(8),
      (ms / ours.ms).toFixed(2),
    ]),
  ]);
  const gap = Math.max(...peers.map(({ cost }) => Math.abs(cost / ours.cost - 1)));
  const sameWork = verdict(
    `the costs are within ${(100 * gap).toPrecision(2)}% of ours`,
    `${100 * COST_TOLERANCE}%, after as many iterations`,
    gap <= COST_TOLERANCE && peers.every(({ iterations }) => iterations === ours.iterations),
  );
  const ratio = Math.min(...peers.map(({ ms }) => ms)) / ours.ms;
  return (
    verdict(`${ratio.toFixed(2)} times as fast as the fastest peer`, target, ratio >= target) && sameWork
  );
}
