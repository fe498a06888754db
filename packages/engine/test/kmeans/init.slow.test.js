import t from 'tap';
import { blobs, fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { mixture } from '../../../../test/support/mixtures.js';
import {
  checkOneAnswer,
  checkTooFewDistinct,
  close,
  costOf,
  costsIn,
  INITS,
  meanOf,
  neverRises,
  startOf,
  sum,
} from './laws.js';

const rows = blobs({ rows: 600, dims: 3, k: 8 });
const seeds = (count) => [...Array(count).keys()];
const distinct = (points) => new Set(points.map(String)).size;
const allAmong = (points, table) => distinct([...table, ...points]) === distinct(table);

t.test('every start gives k distinct centres, which the seed decides', async (t) => {
  for (const init of INITS) {
    const [first, again, other] = await Promise.all(
      [1, 1, 2].map((seed) => startOf(rows, { k: 20, init, seed })),
    );
    t.equal(distinct(first.centers), 20, init);
    t.ok(close(first.cost, costOf(rows, first.centers)), `${init}: the cost is that of the centres`);
    t.same(again.centers, first.centers, `${init}: same seed`);
    t.notSame(other.centers, first.centers, `${init}: other seed`);
  }
});

t.test('starts that draw by distance give every far cluster a centre, however small', async (t) => {
  const { rows, labels } = mixture({ k: 8, dims: 4, perCluster: 40, sizes: 50, gap: 100 });
  for (const init of ['kmeans-parallel', 'kmeans++']) {
    for (const seed of seeds(5)) {
      const start = await startOf(rows, { k: 8, init, seed });
      const pairs = labels.map((label, i) => [label, start.labels[i]]);
      t.same([distinct(start.labels), distinct(pairs)], [8, 8], `${init}, seed ${seed}`);
    }
  }
});

t.test('k-means|| runs the rounds asked for, and the history has each', async (t) => {
  for (const initRounds of [1, 3, 8]) {
    const fit = await fitRows(rows, { k: 4, initRounds, oversampling: 20 });
    const costs = costsIn(fit, 'init');
    t.equal(costs.length, initRounds);
    t.ok(neverRises(costs) && fit.history.every(({ ms }) => ms >= 0));
    t.same([...new Set(fit.history.map(({ phase }) => phase))], ['init', 'refine', 'lloyd']);
    t.equal(costsIn(fit, 'lloyd').length, fit.iterations);
    t.ok(close(fit.history.at(-1).cost, fit.cost));
  }
});

t.test('with log, the rounds are the logarithm of the cost of one row as the only centre', async (t) => {
  for (const unit of [1, 1000]) {
    const scaled = rows.map((row) => row.map((x) => x * unit));
    const possible = scaled.map((row) => Math.ceil(Math.log(costOf(scaled, [row]))));
    const rounds = costsIn(await startOf(scaled, { k: 4, initRounds: 'log' }), 'init').length;
    t.ok(possible.includes(rounds), `${rounds} rounds in units of ${unit}`);
  }
  const tiny = rows.map((row) => row.map((x) => x * 1e-9));
  t.equal((await startOf(tiny, { k: 4, initRounds: 'log' })).k, 4, 'a negative logarithm');
});

t.test('a round of k-means|| keeps about as many rows as the oversampling, by default 2k', async (t) => {
  for (const [oversampling, expected] of [
    [undefined, 10],
    [40, 40],
  ]) {
    const kept = [];
    const wrap = (executor) => ({
      async run(request) {
        const result = await executor.run(request);
        if (request.kind === 'sample' && request.args.quadratic > 0) kept.push(result.weights.length);
        return result;
      },
    });
    for (const seed of seeds(10)) {
      await fitRows(rows, { k: 5, oversampling, initRounds: 3, seed, refine: false, maxIter: 0 }, { wrap });
    }
    // The count is near Poisson, so this is four standard errors.
    const mean = sum(kept) / 30;
    t.ok(Math.abs(mean - expected) < 4 * Math.sqrt(expected / 30), `${mean} rows a round`);
  }
});

t.test('k-means|| reaches k even when its rounds keep too few rows', async (t) => {
  const start = await startOf(rows, { k: 30, initRounds: 1, oversampling: 0.01 });
  t.equal(distinct(start.centers), 30);
});

t.test('k-means++ picks rows, and its history has the cost after each but the first', async (t) => {
  const start = await startOf(rows, { k: 12, init: 'kmeans++' });
  const costs = costsIn(start, 'init');
  t.ok(allAmong(start.centers, rows));
  t.equal(costs.length, 11);
  t.ok(neverRises(costs) && close(costs.at(-1), costOf(rows, start.centers)));
});

t.test('random picks distinct rows, though nearly all rows are copies of one', async (t) => {
  const copies = [...Array(2000).fill(rows[0]), ...rows.slice(1, 9)];
  for (const seed of seeds(5)) {
    const { centers } = await startOf(copies, { k: 7, init: 'random', seed });
    t.ok(distinct(centers) === 7 && allAmong(centers, copies), `seed ${seed}`);
  }
});

t.test('random gives a far row no better chance than the others', async (t) => {
  const line = [[0], [1], [2], [3], [1e6]];
  const counts = new Map(line.map(([x]) => [x, 0]));
  for (const seed of seeds(150)) {
    for (const [x] of (await startOf(line, { k: 2, init: 'random', seed })).centers)
      counts.set(x, counts.get(x) + 1);
  }
  // 60 are expected, with a deviation of 6.
  t.ok(
    [...counts.values()].every((count) => Math.abs(count - 60) < 24),
    String([...counts.values()]),
  );
});

t.test("uniform fills the rows' box and stays in it, in any scale", async (t) => {
  const { uniform } = randomSource(1);
  const box = [
    [-1000, -990],
    [0, 1e-3],
  ];
  const corners = Array.from({ length: 300 }, () => box.map((ends) => ends[Math.round(uniform())]));
  for (const scale of ['none', 'minmax', 'standard']) {
    const { centers } = await startOf(corners, { k: 200, init: 'uniform', scale });
    for (const [j, [low, high]] of box.entries()) {
      const fifths = new Set(centers.map((center) => Math.floor((5 * (center[j] - low)) / (high - low))));
      t.same([...fifths].sort(), [0, 1, 2, 3, 4], `${scale}, column ${j + 1}`);
    }
  }
});

t.test('from every start, one cluster is the mean, and as many as rows are the rows', async (t) => {
  for (const init of INITS) {
    for (const count of [1, 2, 25]) {
      const few = rows.slice(0, count);
      t.ok(close((await fitRows(few, { k: 1, init })).centers, [meanOf(few)]), `${init}, 1 of ${count}`);
      const each = await fitRows(few, { k: count, init });
      t.ok(
        close(
          each.labels.map((label) => each.centers[label]),
          few,
        ),
        `${init}, ${count} of ${count}`,
      );
    }
  }
});

t.test('more clusters than distinct rows', async (t) => {
  await checkTooFewDistinct(
    t,
    seeds(300).map((i) => rows[i % 3]),
    {},
    3,
  );
  await checkTooFewDistinct(t, Array(20).fill([0.1, 7]), {}, 1);
});

t.test('each start has one answer', async (t) => {
  for (const init of INITS) await checkOneAnswer(t, rows, { k: 10, init, refine: false });
  await checkOneAnswer(t, rows, { k: 5, initRounds: 'log', oversampling: 3, runs: 2 });
});
