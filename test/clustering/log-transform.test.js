import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { answerOf, fitRows } from '../support/fit-rows.js';
import { skewedRows } from '../support/fit-through.js';

const rows = skewedRows(400).map(({ b, d, e }) => ({ b, d, e }));
const shiftsOf = ({ preparation }) => preparation.columns.map(({ logShift }) => logShift);

t.test('log equals clustering a table of logarithms, under every scale', async (t) => {
  for (const scale of ['none', 'minmax', 'standard']) {
    const logged = await fitRows(rows, { k: 3, scale, log: 'b,d' });
    const shift = shiftsOf(logged)[1];
    const byHand = await fitRows(
      rows.map(({ b, d, e }) => [Math.log(b), Math.log(d + shift), e]),
      { k: 3, scale },
    );
    t.strictSame(logged.labels, byHand.labels, scale);
    t.ok(Math.abs(logged.cost / byHand.cost - 1) < 1e-12);
    t.strictSame(logged.preparation.columns[0].steps, scale === 'none' ? ['log'] : ['log', 'scale']);
  }
});

t.test('zeros are shifted by the first positive quartile, in any unit', async (t) => {
  const amounts = [0, 0, 0, 1e-9, 2, 3, 4, 5, 6, 7, 800];
  for (const unit of [1, 1000]) {
    const table = amounts.map((x) => ({ spend: x * unit, age: x + 1, none: 0 }));
    t.strictSame(shiftsOf(await fitRows(table, { k: 2, log: '1-3', columns: '1-3' })), [2 * unit, 0, 1]);
  }
});

t.test('the shift of a large table does not depend on partitions or seed', async (t) => {
  const table = Array.from({ length: 50_000 }, (_, i) => [(i * 7919) % 1000, i === 31_000 ? 5 : 0]);
  const options = { k: 1, log: [1, 2] };
  const fitted = await fitRows(table, options);
  t.ok(Math.abs(shiftsOf(fitted)[0] - 250) < 15);
  t.equal(shiftsOf(fitted)[1], 5, 'a value that is too rare for the sample');
  t.ok(answerOf(await fitRows(table, { ...options, partitions: 7 })) === answerOf(fitted));
  t.strictSame(shiftsOf(await fitRows(table, { ...options, seed: 9 })), shiftsOf(fitted));
});

t.test('given centres are in the units of the data', async (t) => {
  const table = [[1], [20], [40], [1000]];
  const fitted = await fitRows(table, { centers: [[1], [1000], [1e9]], log: [1], maxIter: 0 });
  t.strictSame(fitted.labels, [0, 0, 1, 1], 'the border is the geometric mean');
  t.strictSame(fitted.centers, [[10.5], [520], [1e9]]);
});

t.test('a column that has no logarithm is refused by name', async (t) => {
  const table = [
    { a: 1, b: -2, c: 'x' },
    { a: 2, b: 3, c: 'y' },
  ];
  const refused = (options, code, message) =>
    t.rejects(fitRows(table, { k: 1, ...options }), { code, message });
  await refused({ log: 'b' }, 'invalid_value', /"b": it holds -2/);
  await refused({ log: 'a', exclude: 'a' }, 'invalid_option', /"a": it is not clustered \(excluded\)/);
  await refused({ log: 'c', categorical: 'onehot' }, 'invalid_option', /"c": it is text/);
  await refused({ log: 'z' }, 'unknown_column', /"z"/);
});

t.test("a new value below the model's least counts as that, with a warning", async (t) => {
  const { model } = await fit(rows, { k: 3, log: 'd' });
  const { distances, warnings } = await predict(
    model,
    [0, -model.features[1].logShift, -1e9].map((d) => ({ b: 1, d, e: 1 })),
  );
  t.ok(distances[0] > 0 && distances.every((distance) => distance === distances[0]));
  t.match(warnings, [/far outside/, /"d" holds -\d+ on row 2, but 0 is the least.*first of 2/]);
  t.strictSame((await predict(model, rows)).warnings, []);
});
