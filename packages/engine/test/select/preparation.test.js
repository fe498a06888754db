// What `--scale auto` does to the columns, as the result describes it.
import t from 'tap';
import { ari } from '../../../../bench/ari.js';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { groups, list, named } from './tables.js';

const { normal, uniform } = randomSource(4);
/** With `--k pfk` the columns are prepared, and no search follows. */
const prepared = async (rows) =>
  (await fitRows(rows, { k: 'pfk', scale: 'auto', maxIter: 1 })).preparation.columns;
const stepsOf = async (names, row, count = 500) =>
  (await prepared(named(names, list(count, row)))).map(({ steps }) => steps.join(' '));

t.test('a mistyped value is clipped to the end of the others, and a far group is not', async (t) => {
  const bulk = list(2000, normal);
  const limitsFor = async (values) => {
    const [{ low, high }] = await prepared(values.map((size) => ({ size })));
    return [low, high];
  };
  t.same(await limitsFor(bulk), [undefined, undefined]);
  t.same(await limitsFor([...bulk, 1234]), [undefined, Math.max(...bulk)]);
  t.same(await limitsFor([...bulk, -1234]), [Math.min(...bulk), undefined]);
  const far = list(12, (i) => 100 + i / 10);
  t.same(await limitsFor([...bulk, ...far]), [undefined, undefined]);
  t.same(await limitsFor([...bulk, ...far, 1e6]), [undefined, far.at(-1)]);
});

t.test('only amounts with a long tail get the logarithm', async (t) => {
  const stepsFor = async (amount) =>
    (await stepsOf(['spend', 'age'], (i) => [amount(i), 50 * (i % 16) + normal()], 800))[0];
  t.equal(await stepsFor(() => Math.exp(6 + normal())), 'log scale');
  t.equal(await stepsFor(() => 6 + normal()), 'scale');
  t.notMatch(await stepsFor(() => Math.exp(normal()) - 1), 'log', 'negative values are no amounts');
  t.equal(await stepsFor((i) => 1.5 ** (i % 16) * (1 + normal() / 20)), 'log scale');
});

t.test('zeros shift the logarithm by the first quartile of the rest', async (t) => {
  const amounts = list(400, () => Math.exp(3 + 1.5 * normal())).sort((a, b) => a - b);
  const [{ logShift }] = await prepared(
    [...amounts, ...list(20, () => 0)].map((spend) => ({ spend, age: normal() })),
  );
  t.equal(logShift, amounts[100]);
});

t.test('names and spreads together say whether the columns share a unit', async (t) => {
  const scales = async (names, spreads) =>
    (await stepsOf(names, () => spreads.map((spread) => spread * normal()))).some((steps) =>
      steps.includes('scale'),
    );
  t.equal(await scales(['latitude', 'longitude'], [1, 5]), false);
  t.equal(await scales(['length (cm)', 'width (cm)'], [1, 5]), false);
  t.equal(await scales(['x1', 'x2'], [1, 1.5]), false);
  t.equal(await scales(['x1', 'x2'], [1, 500]), true);
  t.equal(await scales(['age', 'income'], [1, 5]), true);
  const pixels = await stepsOf(
    list(64, (j) => `pixel${j}`),
    (i) => list(64, (j) => (i === 0 ? 0 : uniform() * (j < 8 ? 2 : 255))),
  );
  t.same(new Set(pixels), new Set(['']), 'pixels at the edge of the picture are not scaled up');
});

t.test('a category shares no unit with numbers, whatever their names', async (t) => {
  const rows = list(300, (i) => ({ x1: (i % 3) / 9 + normal() / 9, x2: normal() / 7, x3: 'abc'[i % 3] }));
  const { preparation } = await fitRows(rows, { k: 'pfk', scale: 'auto', categorical: 'onehot' });
  t.same(
    preparation.columns.map(({ steps }) => steps.join()),
    ['scale', 'scale', '', '', ''],
    'the numbers are scaled, and its indicators are not',
  );
});

t.test('scaling is dropped if the clusters stay without it, and kept if not', async (t) => {
  const scaled = async (noise) => {
    const { rows } = groups(
      [
        [0, 0],
        [12, 0],
      ],
      200,
      (j) => (j ? noise : 1),
    );
    const { k, preparation } = await fitRows(named(['x1', 'x2'], rows));
    return [k, preparation.columns[0].steps.includes('scale')];
  };
  t.same(
    [await scaled(1), await scaled(50)],
    [
      [2, false],
      [2, true],
    ],
  );
});

t.test('a learnt metric parts long, tilted groups that plain k-means mixes', async (t) => {
  const labels = list(600, (i) => i % 2);
  const rows = labels.map((label) => {
    const along = 2 * normal();
    return { height: along + 0.5 * normal() + 6 * label, weight: 40 * (along + 0.5 * normal()) };
  });
  t.ok(ari(labels, (await fitRows(rows, { k: 2, scale: 'standard' })).labels) < 0.85);
  const found = await fitRows(rows);
  t.ok(found.preparation.learntMetric && ari(labels, found.labels) > 0.98);
});
