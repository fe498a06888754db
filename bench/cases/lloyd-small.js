import { kmeans } from 'ml-kmeans';
import { fit } from 'pfkmeans';
import { drawStart, ITERATIONS, lloydOutcome, peerContenders, sameWork } from '../lloyd.js';
import { inTurn, printTable, timed, verdict } from '../measure.js';
import { gaussianTable } from '../overlapping.js';
import { Unavailable } from '../unavailable.js';

export const title =
  "Lloyd's iterations on small tables. Like the peers, ours run in a process that has run them before";

const SHAPES = [1000, 10_000, 100_000].flatMap((rows) =>
  [3, 7].flatMap((columns) => [7, 13].map((k) => ({ rows, columns, k }))),
);
const MOST_ROWS_FOR_ML_KMEANS = 10_000;

export async function run({ rounds, folder, peers }) {
  if (!peers) throw new Unavailable('Its target is a ratio to the peers, so leave out --no-peers.');
  const lines = [
    ['rows x columns, k', 'iterations', 'our ms', 'scikit-learn', 'times ours', 'ml-kmeans', 'times ours'],
  ];
  const ratios = [];
  const costs = [];
  for (const shape of SHAPES) {
    const table = gaussianTable(folder, shape);
    const start = drawStart(table, shape.k);
    const centers = start.map(table.row);
    const ours = async () =>
      lloydOutcome(await fit(table.source, { centers, maxIter: ITERATIONS, tol: 0, threads: 2 }));
    for (let run = 0; run < (shape.rows < 10_000 ? 30 : 3); run++) await ours();
    // As in the peers' script, an untimed run comes right before the timed one.
    const contenders = [
      { name: 'ours', run: () => ours().then(ours) },
      ...peerContenders(table, start, folder).slice(0, 2),
    ];
    if (shape.rows <= MOST_ROWS_FOR_ML_KMEANS) {
      const rows = Array.from({ length: shape.rows }, (_, i) => table.row(i));
      const options = { initialization: centers, maxIterations: ITERATIONS, tolerance: 0 };
      contenders.push(timed('ml-kmeans', () => ({ iterations: kmeans(rows, shape.k, options).iterations })));
    }
    const [own, lloyd, elkan, plain] = await inTurn(contenders, rounds);
    const fastest = Math.min(lloyd.ms, elkan.ms);
    ratios.push(fastest / own.ms);
    costs.push(...[lloyd, elkan].map(({ cost }) => ({ cost: cost / own.cost })));
    const beside = (ms) => (ms ? [ms.toFixed(2), (ms / own.ms).toFixed(2)] : ['', '']);
    lines.push([
      `${shape.rows} x ${shape.columns}, ${shape.k}`,
      own.iterations,
      own.ms.toFixed(2),
      ...beside(fastest),
      ...beside(plain?.ms),
    ]);
  }
  printTable(lines);
  const agreed = sameWork({ cost: 1 }, costs);
  const least = Math.min(...ratios);
  return verdict(`at least ${least.toFixed(2)} times as fast as scikit-learn`, 1, least >= 1) && agreed;
}
