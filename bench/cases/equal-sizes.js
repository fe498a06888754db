import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomSource } from '../../test/support/fit-rows.js';
import { fitJson } from '../../test/support/pfk.js';
import { inTurn, median, printTable, seconds, timed, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';

export const title =
  'Whole commands with equal sizes on 50,000 rows, k = 50; a new seed each round.\n' +
  'k-means-constrained makes one start, where its default is ten, and has its other defaults (k-means++, tol 1e-4).';

const [ROWS, K] = [50_000, 50];
const MOST = { cost: 1.01, time: 0.1 };

const many = (count, make) => Array.from({ length: count }, make);

const TABLES = {
  '40 groups of unlike sizes, 8 columns'({ uniform, normal }) {
    const centers = many(40, () => many(8, () => 5 * normal()));
    return many(ROWS, () => centers[Math.floor(centers.length * uniform() ** 1.5)].map((x) => x + normal()));
  },
  'evenly spread, 2 columns': ({ uniform }) => many(ROWS, () => [uniform(), uniform()]),
};

export async function run({ rounds, seed, folder }) {
  const peer = pythonPeer('constrained_kmeans');
  const path = join(folder, 'rows.csv');
  const verdicts = [];
  for (const [name, make] of Object.entries(TABLES)) {
    const lines = make(randomSource(seed)).map((row) => row.map((x) => x.toFixed(6)).join());
    writeFileSync(path, `${lines.join('\n')}\n`);
    const contenders = [
      timed('pfk fit --equal-sizes', (round) =>
        fitJson([path, '--k', K, '--equal-sizes', '--threads', 2, '--seed', round]),
      ),
      timed('k-means-constrained', (round) => peer({ path, k: K, seed: round, threads: 2 })),
    ];
    const [ours, theirs] = await inTurn(contenders, rounds);
    const costsOf = ({ all }) => all.map(({ cost }) => cost);
    printTable([
      [name, 'seconds', 'median cost', 'lowest cost'],
      ...[ours, theirs].map((own) => [
        own.name,
        seconds(own.ms),
        median(costsOf(own)).toPrecision(6),
        Math.min(...costsOf(own)).toPrecision(6),
      ]),
    ]);
    const [cost, time] = [median(costsOf(ours)) / Math.min(...costsOf(theirs)), ours.ms / theirs.ms];
    const areEqual = ours.all.every(({ sizes }) => sizes.every((size) => size === ROWS / K));
    verdicts.push(
      verdict(
        `${cost.toFixed(4)} of its lowest cost`,
        `at most ${MOST.cost}, with equal sizes`,
        cost <= MOST.cost && areEqual,
      ),
      verdict(`${time.toFixed(3)} of its time`, `at most ${MOST.time}`, time <= MOST.time),
    );
  }
  return verdicts.every(Boolean);
}
