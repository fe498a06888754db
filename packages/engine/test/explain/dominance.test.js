import t from 'tap';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';

/** Of a table whose columns a, b, c and so on have these standard deviations. */
async function warningsOf(deviations, options) {
  const rows = [1, -1].map((sign) =>
    Object.fromEntries(deviations.map((deviation, j) => ['abcdefgh'[j], sign * deviation])),
  );
  return (await fitRows(rows, { k: 1, ...options })).warnings;
}

t.test('one column, or a few in large units, are named', async (t) => {
  t.match(await warningsOf([1, 50, 2]), [/^Column "b" holds 99% .*--scale auto/]);
  t.match(await warningsOf([5, 9000, 5, 15_000]), [/^Columns "d", "b" hold 99% .*--scale auto/]);
  t.match(await warningsOf([300, 200, 100, 1, 1, 1]), [/^Columns "a", "b", "c" hold/]);
});

t.test('columns that fall off gradually, or are scaled, are not', async (t) => {
  for (const deviations of [[3], [0, 0], [2, 2, 0], [1.8, 0.8, 0.7, 0.4], [9, 9, 9, 9, 9, 9, 9, 0.1]])
    t.strictSame(await warningsOf(deviations), [], deviations.join());
  t.strictSame(await warningsOf([1, 50], { scale: 'standard' }), []);
});

t.test('a logged column is judged by its logarithm', async (t) => {
  const { normal } = randomSource(1);
  const rows = Array.from({ length: 100 }, () => ({ x: normal(), spend: 1e4 * Math.exp(normal()) }));
  t.match((await fitRows(rows, { k: 2 })).warnings, [/"spend" holds/]);
  t.strictSame((await fitRows(rows, { k: 2, log: 'spend' })).warnings, []);
});
