import fc from 'fast-check';
import t from 'tap';
import { blobs, fitRows, nearestOf, randomSource, square } from '../../../../test/support/fit-rows.js';

const close = (a, b, share = 1e-12) => Math.abs(a - b) <= share * Math.abs(b);

t.test('labels, sizes and cost belong to the reported centres, however the run ends', async (t) => {
  const VALUES = [
    ({ normal }) => normal(),
    ({ below }) => below(3) / 10,
    ({ below }) => 1e9 + below(6),
    ({ normal }, i) => (i === 0 ? 1e12 : (i % 3) + normal() / 20),
  ];
  const cases = fc.record({
    value: fc.constantFrom(...VALUES),
    count: fc.integer({ min: 1, max: 200 }),
    dims: fc.constantFrom(1, 2, 5, 17),
    k: fc.oneof(fc.constant('pfk'), fc.integer({ min: 1, max: 9 })),
    maxIter: fc.constantFrom(0, 1, 3, 300),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(cases, async ({ value, count, dims, k, maxIter, seed }) => {
    const random = randomSource(seed);
    const rows = Array.from({ length: count }, (_, i) =>
      Array.from({ length: dims }, () => value(random, i)),
    );
    const fit = await fitRows(rows, {
      k: k === 'pfk' ? k : Math.min(k, count),
      maxIter,
      seed,
      columns: `1-${dims}`,
    });
    const labels = rows.map((row) => nearestOf(row, fit.centers));
    const squares = rows.map((row, i) => square(row, fit.centers[labels[i]]));
    return (
      labels.every((label, i) => label === fit.labels[i] && Math.sqrt(squares[i]) === fit.distances[i]) &&
      fit.sizes.every(
        (size, c) =>
          size === labels.filter((label) => label === c).length && size <= (fit.sizes[c - 1] ?? size),
      ) &&
      close(
        fit.cost,
        squares.reduce((a, b) => a + b),
      ) &&
      close(
        fit.distanceSum,
        squares.reduce((sum, own) => sum + Math.sqrt(own), 0),
      )
    );
  });
  await t.resolves(fc.assert(property, { seed: 3, numRuns: 200 }));
});

t.test('clusters 1 apart are told apart beside an outlier at 1e12, and near 1e9', async (t) => {
  const { normal } = randomSource(1);
  const near = Array.from({ length: 900 }, (_, i) => [(i % 3) + normal() / 20]);
  const withOutlier = await fitRows([...near, [1e12]], { k: 4 });
  t.same(withOutlier.sizes, [300, 300, 300, 1]);
  const mean = near.filter((_, i) => i % 3 === 1).reduce((sum, [x]) => sum + x, 0) / 300;
  t.ok(withOutlier.centers.some(([x]) => close(x, mean)));
  const shifted = await fitRows(
    near.map((_, i) => [1e9 + (i % 3)]),
    { k: 3 },
  );
  t.same([shifted.centers.flat().sort(), shifted.cost], [[1e9, 1e9 + 1, 1e9 + 2], 0]);
});

t.test('the cost never rises, and the history gives the cost of stopping at each iteration', async (t) => {
  for (const [name, alter] of Object.entries({
    plain: (x) => x,
    'far from the origin': (x) => x + 1e9,
    outlier: (x, i) => (i === 0 ? 1e12 : x),
  })) {
    const rows = blobs({ rows: 1500, dims: 3, k: 6, apart: 1.5 }).map((row, i) =>
      row.map((x) => alter(x, i)),
    );
    const centers = rows.slice(0, 8);
    const { history } = await fitRows(rows, { centers, tol: 0, maxIter: 12 });
    const costs = [];
    for (let maxIter = 1; maxIter <= 12; maxIter++)
      costs.push((await fitRows(rows, { centers, tol: 0, maxIter })).cost);
    t.ok(
      costs.every((cost, i) => i === 0 || cost < costs[i - 1]),
      name,
    );
    t.ok(
      costs.every((cost, i) => close(history[i].cost, cost, 1e-9)),
      name,
    );
  }
});

t.test('an empty cluster takes the farthest row, and given centres keep their order', async (t) => {
  const fit = await fitRows([[0], [1], [2], [50]], { centers: [[-1000], [1]] });
  t.same(
    [fit.centers, fit.sizes, fit.labels],
    [
      [[50], [1]],
      [1, 3],
      [1, 1, 1, 0],
    ],
  );
});

t.test('with fewer distinct rows than k, that many clusters come back at once, with a warning', async (t) => {
  const rows = Array.from({ length: 3000 }, (_, i) => [0.1 * ((i % 3) + 1), 1e-9 / ((i % 3) + 3)]);
  for (const options of [{ k: 10 }, { centers: rows.slice(0, 10) }]) {
    const fit = await fitRows(rows, options);
    t.match(fit, { k: 3, cost: 0, sizes: [1000, 1000, 1000], converged: true });
    t.ok(fit.iterations <= 2 && fit.warnings.some((warning) => /only 3 distinct rows/.test(warning)));
  }
});

t.test('the default stop does not depend on the units', async (t) => {
  const rows = blobs({ rows: 30_000, dims: 2, k: 1 });
  const run = (unit, options) => {
    const scaled = rows.map((row) => row.map((x) => x * unit));
    return fitRows(scaled, { centers: scaled.slice(0, 5), ...options });
  };
  const [small, large, toTheEnd] = await Promise.all([run(2 ** -20), run(2 ** 20), run(1, { tol: 0 })]);
  t.equal(small.iterations, large.iterations);
  t.ok(small.iterations < toTheEnd.iterations && close(small.cost * 2 ** 40, toTheEnd.cost, 1e-3));
});
