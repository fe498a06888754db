import { fitJson } from '../../test/support/pfk.js';
import { writeKddCsv } from '../kdd.js';
import { inTurn, median, printTable, timed, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';

export const title =
  'The whole command on KDD Cup 1999 from plain CSV, min-max scaled, k = 23; a new seed each round';

export async function run({ rounds, folder }) {
  const script = pythonPeer('pandas_sklearn');
  const path = writeKddCsv(folder);
  const ours =
    (...flags) =>
    (seed) =>
      fitJson([path, '--scale', 'minmax', '--k', 23, '--threads', 2, '--seed', seed, ...flags]);
  const theirs = (starts) => (seed) => script({ path, k: 23, starts, seed, threads: 2 });
  const contenders = [
    timed('pfk fit --no-refine', ours('--no-refine')),
    timed('pandas and scikit-learn, 1 start', theirs(1)),
    timed('pfk fit', ours()),
    timed('pandas and scikit-learn, 10 starts', theirs(10)),
    timed('Spark MLlib', (seed) => pythonPeer('spark_kmeans')({ path, k: 23, seed, threads: 2 })),
  ];
  const outcomes = (await inTurn(contenders, rounds)).map((own) => ({
    ...own,
    cost: median(own.all.map(({ cost }) => cost)),
  }));
  printTable([
    ['', 'ms', 'range', 'median cost'],
    ...outcomes.map(({ name, ms, range, cost }) => [
      name,
      ms.toFixed(0),
      range.map(Math.round).join('-'),
      cost.toFixed(0),
    ]),
  ]);
  const [plain, one, refined, ten] = outcomes;
  return [
    verdict(
      `without refinement, ${(one.ms / plain.ms).toFixed(2)} times as fast as 1 start`,
      3,
      one.ms >= 3 * plain.ms,
    ),
    verdict(
      `with defaults, ${(ten.ms / refined.ms).toFixed(2)} times as fast as 10 starts`,
      5,
      ten.ms >= 5 * refined.ms,
    ),
    verdict(`at ${(refined.cost / ten.cost).toFixed(3)} of their cost`, 'below 1', refined.cost < ten.cost),
  ].every(Boolean);
}
