// What `--scale auto` and the search promise together, on tables with named columns in mixed units.
import t from 'tap';
import { ari } from '../../bench/ari.js';
import { checkOneAnswer } from '../../packages/engine/test/kmeans/laws.js';
import { fitRows, randomSource } from '../support/fit-rows.js';
import { shoppers } from '../support/shoppers.js';
import { TROUBLES } from '../support/troubles.js';

const { rows, labels } = shoppers(600);
const fit = await fitRows(rows);

t.test('the groups are found, and the result says how the columns were prepared', async (t) => {
  t.ok(fit.k === 3 && ari(labels, fit.labels) > 0.9);
  t.same(
    fit.preparation.columns.map(({ name, steps }) => [name, ...steps]),
    [
      ['age', 'clip', 'scale'],
      ['height', 'scale'],
      ['weight', 'scale'],
      ['spend', 'log', 'scale'],
    ],
  );
  t.equal(fit.preparation.learntMetric, true);
  const own = rows.filter((_, row) => fit.labels[row] === 0);
  const spend = own.reduce((sum, row) => sum + row.spend, 0) / own.length;
  t.ok(Math.abs(fit.centers[0][3] / spend - 1) < 1e-9, "a centre is its rows' mean, in their units");
});

t.test('it has one answer', (t) => checkOneAnswer(t, rows, {}));

t.test("a column's unit, and the order of the rows, leave the clusters as they are", async (t) => {
  for (const [name, factor] of [
    ['height', 0.01],
    ['spend', 1000],
    ['age', 12],
  ]) {
    const other = await fitRows(rows.map((row) => ({ ...row, [name]: row[name] * factor })));
    t.same(other.labels, fit.labels, name);
  }
  t.same((await fitRows(rows.toReversed())).labels.toReversed(), fit.labels);
});

t.test('an alternative comes out as it was described', async (t) => {
  const { alternatives } = fit.kSearch;
  t.ok(alternatives.length >= 1 && alternatives.length <= 3);
  for (const { k, sizes } of alternatives) t.same((await fitRows(rows, { k, scale: 'auto' })).sizes, sizes);
});

t.test('a given k is plain k-means, and embeddings stay as they are', async (t) => {
  const untouched = ({ preparation: { columns, learntMetric } }) =>
    !learntMetric && columns.every(({ steps }) => steps.length === 0);
  t.ok(untouched(await fitRows(rows, { k: 3 })));
  const { normal } = randomSource(2);
  const vector = (i) =>
    Array.from({ length: 32 }, (_, j) => (normal() + 5 * (j % 4 === i % 4)) / Math.sqrt(j + 1));
  const embedded = await fitRows(Array.from({ length: 400 }, (_, i) => vector(i)));
  t.ok(embedded.k === 4 && untouched(embedded));
});

for (const [name, make] of Object.entries(TROUBLES)) {
  t.test(name, async (t) => {
    const made = make({ groups: 4, rows: 400, seed: 1 });
    const found = await fitRows(made.rows, made.options);
    t.ok(made.k.includes(found.k) && ari(made.labels, found.labels) >= made.leastAri, `k = ${found.k}`);
  });
}
