import fc from 'fast-check';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { canBeImproved, leastCost } from '../support/assignment.js';
import { blobs, randomSource, square } from '../support/fit-rows.js';

t.setTimeout(300_000);

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));

const TABLES = {
  groups: (rows, seed) => blobs({ rows, dims: 3, k: 4, apart: 20, seed }),
  even: (rows, _, { uniform }) => many(rows, () => [uniform(), uniform()]),
  lattice: (rows, _, { below }) => many(rows, () => [below(4), below(3)]),
  line: (rows) => many(rows, (i) => [i, 0]),
  pile: (rows, _, { normal, below }) => many(rows, () => (below(8) ? [1, 2] : [normal(), normal()])),
  piles: (rows, _, { below }) => many(rows, () => [100 * Math.min(below(3), below(3)), 1e6]),
  same: (rows) => many(rows, () => [5, 0.1]),
};
const UNTIED = ['groups', 'even'];

const jobs = (rows, mostK) =>
  fc
    .record({
      kind: fc.constantFrom(...Object.keys(TABLES)),
      rows: fc.integer(rows),
      k: fc.integer({ min: 2, max: mostK }),
      limit: fc.constantFrom('equal', 'min', 'max', 'both'),
      room: fc.constantFrom(0, 0.05, 0.3),
      seed: fc.nat(1e6),
    })
    .map(({ kind, rows, k, limit, room, seed }) => {
      const spare = limit === 'equal' ? 0 : room;
      const least = limit === 'max' ? 1 : Math.max(1, Math.floor((rows / k) * (1 - spare)));
      const most = limit === 'min' ? rows : Math.ceil((rows / k) * (1 + spare));
      const limits = {
        equal: { equalSizes: true },
        min: { minSize: least },
        max: { maxSize: most },
        both: { minSize: least, maxSize: most },
      };
      return {
        kind,
        rows,
        least,
        most,
        options: { k, seed, effort: 'fast', columns: '1-2', ...limits[limit] },
      };
    });

/** Fits, checks the limits, and gives each row's cost in each cluster. */
async function fitted({ kind, rows, least, most, options }) {
  const table = TABLES[kind](rows, options.seed, randomSource(options.seed)).map(([x, y]) => [x, y]);
  const result = await fit(table, options);
  const labels = [...result.labels];
  const sizes = many(result.k, (cluster) => labels.filter((label) => label === cluster).length);
  const costs = table.map((row) => result.model.scaledCenters.map((center) => square(row, center)));
  const cost = labels.reduce((sum, label, row) => sum + costs[row][label], 0);
  const faults = {
    'a size is outside the limits': sizes.some((size) => size < least || size > most),
    'sizes differs from the labels': String(sizes) !== String(result.sizes),
    'the largest is not first': sizes.some((size, cluster) => size > sizes[cluster - 1]),
    'k is not that asked for': result.sizeLimits.binding && result.k !== options.k,
    'cost differs from the labels': Math.abs(cost - result.cost) > 1e-9 * cost,
    'predict differs':
      UNTIED.includes(kind) && String([...(await predict(result.model, table)).labels]) !== String(labels),
  };
  for (const [fault, found] of Object.entries(faults)) if (found) throw new Error(`${fault}: ${sizes}`);
  return { labels, costs, cost };
}

const holds = (arbitrary, numRuns, check) =>
  fc.assert(fc.asyncProperty(arbitrary, check), {
    seed: 1,
    numRuns,
    endOnFailure: true,
  });

t.test('small tables keep the limits, at the cost that the Hungarian method finds', (t) =>
  t.resolves(
    holds(jobs({ min: 9, max: 50 }, 9), 150, async (job) => {
      const { costs, cost } = await fitted(job);
      return Math.abs(cost - leastCost(costs, job.least, job.most)) <= 1e-9 * (1 + cost);
    }),
  ),
);

t.test('tables that are priced from samples keep them too, and no chain of moves is cheaper', (t) =>
  t.resolves(
    holds(jobs({ min: 1000, max: 8000 }, 14), 40, async (job) => {
      const { labels, costs, cost } = await fitted(job);
      return !canBeImproved(costs, labels, job.least, job.most, 1e-8 * (1 + cost / job.rows));
    }),
  ),
);
