import t from 'tap';
import { blobs, fitRows, randomSource, square } from '../../../../test/support/fit-rows.js';

const distance = (a, b) => Math.sqrt(square(a, b));

function meanOfPairs(rows) {
  let total = 0;
  for (let i = 0; i < rows.length; i++) for (let j = 0; j < i; j++) total += distance(rows[i], rows[j]);
  return total / ((rows.length * (rows.length - 1)) / 2);
}

/** Stage 1 as it is defined, on all rows at once. */
function plainStageOne(rows, position) {
  const radius = meanOfPairs(rows);
  const firstLeast = (ids, key) => ids.reduce((best, id) => (key(id) < key(best) ? id : best));
  const seeds = [];
  const centers = [];
  for (let seed = 0, uncovered = [...rows.keys()]; ; ) {
    const covers = (id) => distance(rows[id], rows[seed]) < radius;
    const taken = uncovered.filter(covers);
    seeds.push(seed);
    centers.push(rows[0].map((_, j) => taken.reduce((sum, id) => sum + rows[id][j], 0) / taken.length));
    uncovered = uncovered.filter((id) => !covers(id));
    if (uncovered.length === 0) return { radius, seeds, centers };
    const far = rows[firstLeast([...rows.keys()].filter(covers), (id) => -distance(rows[id], rows[seed]))];
    const sorted = uncovered.map((id) => distance(rows[id], far)).sort((a, b) => a - b);
    const target =
      position === undefined
        ? sorted.reduce((a, b) => a + b) / sorted.length
        : sorted[Math.round(position * (sorted.length - 1))];
    seed = firstLeast(uncovered, (id) => Math.abs(distance(rows[id], far) - target));
  }
}

t.test('stage 1 over partitions equals its definition', async (t) => {
  const rows = blobs({ rows: 2500, dims: 5, k: 7, seed: 2 }).map((row) => row.map(Math.round));
  for (const pfkPosition of [undefined, 0, 0.3, 1]) {
    const { radius, seeds, centers } = plainStageOne(rows, pfkPosition);
    const fit = await fitRows(rows, { k: 'pfk', pfkPosition, maxIter: 0, partitions: 7 });
    t.ok(Math.abs(fit.pfk.meanDistance / radius - 1) < 1e-12);
    t.same(fit.pfk.seedRows, seeds, `position ${pfkPosition}`);
    t.same(fit.centers.toSorted(), centers.toSorted());
  }
});

t.test('seed rows count the skipped rows too', async (t) => {
  const fit = await fitRows([[null], [0], [1], [null], [10], [11]], { k: 'pfk' });
  t.match(fit, {
    rows: 4,
    skippedRows: 2,
    labels: [-1, 0, 0, -1, 1, 1],
    pfk: { k: 2, meanDistance: 7, seedRows: [1, 4] },
  });
});

t.test('equal rows, and a single row, are one cluster', async (t) => {
  for (const count of [1, 50]) {
    t.match(await fitRows(Array(count).fill([0.1, 7]), { k: 'pfk' }), { k: 1, centers: [[0.1, 7]], cost: 0 });
  }
});

t.test('max-k stops the cover, with a warning', async (t) => {
  const fit = await fitRows(blobs({ rows: 500, dims: 40, k: 1 }), { k: 'pfk', maxK: 4 });
  t.match(fit, { k: 4, rows: 500, warnings: [/limit of 4 clusters/] });
});

t.test('the estimates of the mean distance are near the exact one', async (t) => {
  const { normal, uniform } = randomSource(4);
  const ofRows = (row) => Array.from({ length: 100_000 }, (_, i) => row(i));
  const SETS = {
    clusters: ofRows((i) => [10 * (i % 5) + normal()]),
    'heavy tail': ofRows(() => [uniform() ** -0.95]),
    'three far rows': ofRows((i) => [i % 33_334 === 7 ? 1e5 : normal()]),
  };
  for (const [name, rows] of Object.entries(SETS)) {
    // On a line, the i-th smallest value is the larger in i pairs and the smaller in the rest.
    const n = rows.length;
    const sorted = rows.flat().sort((a, b) => a - b);
    const truth = sorted.reduce((sum, x, i) => sum + x * (2 * i - n + 1), 0) / ((n * (n - 1)) / 2);
    const error = async (options) =>
      Math.abs((await fitRows(rows, { k: 'pfk', maxK: 1, ...options })).pfk.meanDistance / truth - 1);
    for (const seed of [0, 1, 2]) t.ok((await error({ seed })) < 0.01, `${name}, seed ${seed}`);
    t.ok((await error({ meanDistance: 'blocks' })) < 0.01, `${name} by blocks`);
    if (name === 'clusters') t.ok((await error({ meanDistance: 'sample' })) < 0.03, 'by sample');
  }
});
