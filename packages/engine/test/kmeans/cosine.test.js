import t from 'tap';
import { blobs, fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import {
  checkOneAnswer,
  checkTooFewDistinct,
  close,
  costsIn,
  INITS,
  meanOf,
  neverRises,
  sum,
} from './laws.js';

const distance = 'cosine';
const rows = blobs({ rows: 400, dims: 5, k: 6, apart: 2 });
const unit = (vector) => vector.map((x) => x / Math.hypot(...vector));
const cosine = (a, b) => sum(a.map((x, j) => x * b[j])) / Math.hypot(...a) / Math.hypot(...b);

t.test('centres have unit length, and labels are those of a plain cosine search', async (t) => {
  const ways = [
    ...INITS.map((init) => ({ k: 6, init })),
    ...INITS.map((init) => ({ k: 6, init, refine: false, maxIter: 0 })),
    { k: 'pfk' },
    { k: 'pfk', maxIter: 0 },
    { k: 'auto' },
    { centers: rows.slice(0, 4), maxIter: 0 },
  ];
  for (const options of ways) {
    const fit = await fitRows(rows, { ...options, distance });
    const name = JSON.stringify(options).slice(0, 70);
    const cosines = rows.map((row) => fit.centers.map((center) => cosine(row, center)));
    const gaps = cosines.map((own) => 1 - Math.max(...own));
    t.ok(
      fit.centers.every((center) => close(Math.hypot(...center), 1)),
      `${name}: length`,
    );
    t.same(
      fit.labels,
      cosines.map((own) => own.indexOf(Math.max(...own))),
      `${name}: labels`,
    );
    t.ok(
      close([fit.distances, fit.distanceSum, fit.cost], [gaps, sum(gaps), 2 * sum(gaps)]),
      `${name}: distances`,
    );
  }
});

t.test("the cost never rises, and a centre ends as the direction of its rows' mean direction", async (t) => {
  const fit = await fitRows(rows, { centers: rows.slice(0, 9), distance, tol: 0 });
  const means = fit.centers.map((_, c) => unit(meanOf(rows.filter((_, i) => fit.labels[i] === c).map(unit))));
  t.ok(close(fit.centers, means));
  t.ok(fit.iterations > 2 && neverRises(costsIn(fit, 'lloyd')));
});

t.test('the lengths of rows do not matter', async (t) => {
  const { uniform } = randomSource(2);
  const stretched = rows.map((row) => {
    const length = 10 ** (40 * uniform() - 20);
    return row.map((x) => x * length);
  });
  for (const init of INITS) {
    const [a, b] = await Promise.all(
      [rows, stretched].map((table) => fitRows(table, { k: 6, init, distance })),
    );
    t.same(b.labels, a.labels, init);
    t.ok(close([b.centers, b.cost], [a.centers, a.cost]), init);
  }
});

t.test('a zero row is skipped with a warning; only zero rows, or a zero centre, are refused', async (t) => {
  const zero = [0, 0, 0, 0, 0];
  const centers = rows.slice(0, 4);
  const fit = await fitRows(rows.toSpliced(3, 0, zero), { centers, distance });
  t.same([fit.rows, fit.skippedRows, fit.labels[3]], [rows.length, 1, -1]);
  t.same(fit.centers, (await fitRows(rows, { centers, distance })).centers);
  t.match(fit.warnings.join(), /1 row that is 0 in every column/);
  await t.rejects(fitRows([zero, zero], { k: 1, distance }), {
    code: 'too_few_rows',
    message: /no direction/,
  });
  await t.rejects(fitRows(rows, { centers: [rows[0], zero], distance }), {
    code: 'invalid_option',
    message: /Centre 2/,
  });
});

t.test('a constant column is kept, since it turns the rows', async (t) => {
  const fit = await fitRows(
    [
      [1, 10],
      [2, 10],
      [3, 10],
      [500, 10],
      [900, 10],
    ],
    { k: 2, distance },
  );
  t.same([fit.columns.length, fit.ignoredColumns, fit.labels], [2, [], [0, 0, 0, 1, 1]]);
});

t.test('rows that cancel out still get a centre of unit length', async (t) => {
  for (const options of [...INITS.map((init) => ({ k: 1, init })), { k: 'pfk' }]) {
    const fit = await fitRows(
      [
        [1, 0],
        [-2, 0],
        [0, 3],
        [0, -4],
      ],
      { ...options, distance },
    );
    t.ok(
      fit.centers.every((center) => close(Math.hypot(...center), 1)),
      JSON.stringify(options),
    );
  }
});

t.test('more clusters than distinct directions', async (t) => {
  await checkTooFewDistinct(
    t,
    rows.map((_, i) => rows[i % 3].map((x) => x * 2 ** (i % 7))),
    { distance },
    3,
  );
});

t.test('directions that differ by rounding alone are one', async (t) => {
  const table = rows.map((_, i) => rows[i % 3].map((x) => x * (1 + i)));
  const fit = await fitRows(table, { k: 10, distance });
  t.match(fit, { k: 3, converged: true, warnings: [/only 3 distinct/] });
});

t.test('auto gives opposite rows a centre with a direction, and copes with a single direction', async (t) => {
  const cross = await fitRows(
    [
      [1, 0],
      [-2, 0],
      [0, 3],
      [0, -4],
    ],
    { distance, maxK: 1 },
  );
  t.ok(close(Math.hypot(...cross.centers[0]), 1));
  t.equal(
    (
      await fitRows(
        Array.from({ length: 100 }, (_, i) => [i + 1, 2 * (i + 1)]),
        { distance },
      )
    ).k,
    1,
  );
});

t.test('cosine has one answer', async (t) => {
  const table = rows.map((row, i) => [...row.map((x) => (i % 50 === 0 ? 0 : x)), 1 + (i % 3)]);
  for (const init of INITS)
    await checkOneAnswer(t, table, { k: 7, distance, init, refine: false, exclude: [6] });
  await checkOneAnswer(t, table, { k: 7, distance, weight: 6, scale: 'standard' });
});
