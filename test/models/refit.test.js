import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { blobs } from '../support/fit-rows.js';
import { refitRows } from '../support/fit-through.js';
import { shoppers } from '../support/shoppers.js';

const mixed = blobs({ rows: 800, dims: 3, k: 5, apart: 1.5 }).map(([a, b, c], i) => ({
  id: i + 1,
  a: i % 13 ? a : null,
  b: Math.exp(b),
  plan: i % 17 ? ['basic', 'plus', 'pro'][Math.abs(Math.round(c)) % 3] : null,
}));

t.test('on the same rows nothing moves', async (t) => {
  for (const [rows, options, expected] of [
    [shoppers(600).rows, {}, { preparation: { learntMetric: true } }],
    [mixed, { k: 5, categorical: 'onehot', missing: 'mean', scale: 'standard', log: 'b' }, { rows: 800 }],
    [mixed, { k: 4, categorical: 'onehot', distance: 'cosine' }, { model: { version: 1 } }],
    [mixed, { k: 'pfk', scale: 'minmax' }, { converged: true }],
  ]) {
    const first = await fit(rows, options);
    t.match(first, expected);
    const { answer } = await refitRows(rows, JSON.parse(JSON.stringify(first.model)));
    const parts = ({ labels, distances, centers, cost, columns, model, preparation, evaluation }) =>
      JSON.stringify([[...labels], [...distances], centers, cost, columns, model, preparation, evaluation]);
    t.ok(parts(answer) === parts(first), JSON.stringify(options));
  }
});

t.test('on other rows the centres move, and the preparation and the numbers stay', async (t) => {
  const { model } = await fit(mixed, { k: 3, categorical: 'onehot', missing: 'mean', scale: 'standard' });
  const later = mixed
    .slice(0, 500)
    .map(({ plan, b, a }) => ({ plan, extra: b, b, a: a === null ? a : a + 0.3 }));
  const before = await predict(model, later);
  const { answer } = await refitRows(later, model);
  t.strictSame(answer.model.features, model.features);
  t.strictSame(answer.ignoredColumns, [{ name: 'extra', reason: 'excluded' }]);
  t.ok(answer.cost < before.distances.reduce((sum, distance) => sum + distance ** 2, 0));
  t.ok(answer.labels.filter((label, i) => label === before.labels[i]).length > 0.8 * later.length);
  t.strictSame([...(await predict(answer.model, later)).labels], answer.labels);

  await t.rejects(refitRows([{ a: 1, b: 2 }], model), { code: 'missing_column' });
  await t.rejects(refitRows(later, model, { weight: 'b' }), {
    message: /clusters "b", so it cannot be the weight/,
  });
});
