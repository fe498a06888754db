import t from 'tap';
import { blobs, fitRows, nearestOf, randomSource } from '../../../../test/support/fit-rows.js';
import { checkOneAnswer, checkTooFewDistinct, close, costsIn, INITS, startOf } from './laws.js';

const rows = blobs({ rows: 400, dims: 3, k: 5, apart: 2 }).map(([x, y, z]) => [x, 3 * y, 5 + z]);
const centers = rows.slice(0, 5);
/** The position of the column that `weighted` adds. */
const weight = 4;
const weighted = (points, weightOf) => points.map((row, i) => [...row, weightOf(row, i)]);

t.test('a weight of 3 equals three copies, from the same start', async (t) => {
  // It follows a column, so that a scaling which ignored weights would show.
  const copiesOf = ([x]) => (x > 0 ? 3 : 1);
  const copied = (values) => values.flatMap((value, i) => Array(copiesOf(rows[i])).fill(value));
  for (const scale of ['none', 'minmax', 'standard']) {
    for (const more of [{}, { stop: 'cost', tol: 0.01 }, { distance: 'cosine' }]) {
      const options = { centers, scale, ...more };
      const once = await fitRows(weighted(rows, copiesOf), { ...options, weight });
      const thrice = await fitRows(copied(rows), options);
      const figures = (fit) => [fit.centers, fit.cost, fit.distanceSum, costsIn(fit, 'lloyd')];
      const name = JSON.stringify({ scale, ...more });
      t.ok(close(figures(once), figures(thrice)), name);
      t.same(copied(once.labels), thrice.labels, name);
    }
  }
});

t.test('the unit of weight changes only the cost', async (t) => {
  const fitIn = (unit, init) =>
    fitRows(
      weighted(rows, (_, i) => unit * (1 + (i % 4))),
      { k: 5, weight, init },
    );
  for (const init of INITS) {
    const [light, heavy] = await Promise.all([2 ** -30, 2 ** 30].map((unit) => fitIn(unit, init)));
    t.ok(close([light.centers, light.cost * 2 ** 60], [heavy.centers, heavy.cost]), init);
  }
});

t.test('the weight column is no feature, and sizes count rows', async (t) => {
  const fit = await fitRows(
    [
      { x: 0, w: 3 },
      { x: 4, w: 1 },
    ],
    { k: 1, weight: 'w' },
  );
  t.same(
    [fit.columns, fit.ignoredColumns, fit.centers, fit.sizes, fit.cost, fit.distanceSum],
    [['x'], [{ name: 'w', reason: 'weight' }], [[1]], [2], 12, 6],
  );
});

const idle = rows.slice(0, 50).map((row) => row.map((x) => 1000 * x));
const withIdle = [...weighted(idle, () => 0), ...weighted(rows, () => 1)];

t.test('a row of weight 0 gets a label, but moves no centre and costs nothing', async (t) => {
  for (const scale of ['none', 'standard']) {
    const fit = await fitRows(withIdle, { centers, weight, scale });
    const without = await fitRows(rows, { centers, scale });
    t.ok(close([fit.centers, fit.cost], [without.centers, without.cost]), scale);
  }
  const fit = await fitRows(withIdle, { centers, weight });
  t.same(
    fit.labels.slice(0, idle.length),
    idle.map((row) => nearestOf(row, fit.centers)),
  );
});

t.test('no start, and no empty cluster, takes a row of weight 0', async (t) => {
  const amongRows = (fit) => fit.k === 5 && fit.centers.flat().every((x) => Math.abs(x) < 50);
  for (const init of INITS) {
    const options = { k: 5, weight, init };
    t.ok(amongRows(await fitRows(withIdle, { ...options, refine: false })), init);
    if (init !== 'uniform') t.ok(amongRows(await startOf(withIdle, options)), `${init}: the start`);
  }
});

t.test('starts draw rows by their weight', async (t) => {
  const table = weighted(rows, (_, i) => (i === 123 ? 1e9 : 1));
  for (const init of ['kmeans++', 'random']) {
    t.same((await startOf(table, { k: 1, weight, init })).centers, [rows[123]], init);
  }
});

t.test('a row without a weight is skipped with a warning, or refused on request', async (t) => {
  const table = weighted(rows, (_, i) => (i === 7 ? null : 2));
  const without = await fitRows(table.toSpliced(7, 1), { centers, weight });
  for (const missing of ['skip', 'mean']) {
    const fit = await fitRows(table, { centers, weight, missing });
    t.same([fit.skippedRows, fit.labels[7], fit.centers], [1, -1, without.centers], missing);
    t.match(fit.warnings.join(), /row 8.*skipped/, missing);
  }
  await t.rejects(fitRows(table, { k: 2, weight, missing: 'error' }), {
    code: 'missing_value',
    message: /row 8/,
  });
});

t.test('weights that cannot be used are refused, with the column and the cause', async (t) => {
  for (const [weights, cause] of [
    [[1, -2, 1], /"w".*-2.*negative/],
    [[0, 0, 0], /"w".*0 in every row/],
    [['a', 'b', 'c'], /"w".*must be numbers/],
    [[1, 1e300, 1], /"w".*limit/],
  ]) {
    const table = weights.map((w, x) => ({ x, w }));
    await t.rejects(fitRows(table, { k: 2, weight: 'w' }), { code: 'invalid_value', message: cause });
  }
});

const { uniform } = randomSource(3);

t.test('more clusters than distinct rows', async (t) => {
  const table = weighted(
    rows.map((_, i) => rows[i % 3]),
    uniform,
  );
  await checkTooFewDistinct(t, table, { weight }, 3);
  await checkTooFewDistinct(
    t,
    weighted(rows, (_, i) => (i < 2 ? 0.3 : 0)),
    { weight },
    2,
  );
});

t.test('weights have one answer', async (t) => {
  const table = weighted(rows, (_, i) => (i % 9 === 0 ? 0 : 10 ** (6 * uniform() - 3)));
  for (const init of INITS) await checkOneAnswer(t, table, { k: 6, weight, init, refine: false });
  await checkOneAnswer(t, table, { k: 6, weight, scale: 'standard' });
});

t.test('the mean that fills a gap is weighted', async (t) => {
  const fit = await fitRows(
    [
      [0, 0, 3],
      [10, 1, 1],
      [null, 2, 1],
    ],
    { weight: 3, k: 1, missing: 'mean' },
  );
  t.ok(close(fit.centers[0][0], 2.5));
});
