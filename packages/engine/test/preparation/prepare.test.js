import t from 'tap';
import { fitRows } from '../../../../test/support/fit-rows.js';

const rows = [
  { a: 0, Big: 100, same: 1, name: 'w' },
  { a: 2, Big: 300, same: 1, name: 'x' },
  { a: 4, Big: 500, same: 1, name: 'y' },
  { a: 10, Big: 1100, same: 1, name: 'z' },
];

t.test('text and constant columns are left out and named, and a dominant one is warned of', async (t) => {
  const fit = await fitRows(rows, { k: 1 });
  t.same(fit.columns, ['a', 'Big']);
  t.same(fit.ignoredColumns, [
    { name: 'same', reason: 'constant' },
    { name: 'name', reason: 'text' },
  ]);
  t.match(fit.warnings, [/"Big" holds 99% of the variance/]);
});

t.test('the cost is in the scaled space and the centres in the units of the data', async (t) => {
  for (const [scale, cost] of [
    ['none', 56 + 560_000],
    ['minmax', 2 * 0.56],
    ['standard', 2 * 4],
  ]) {
    const fit = await fitRows(rows, { k: 1, scale });
    t.ok(Math.abs(fit.cost / cost - 1) < 1e-12, scale);
    t.same(
      fit.centers[0].map((x) => +x.toFixed(9)),
      [4, 500],
    );
  }
});

t.test('columns are chosen by name in any case, by position and by range', async (t) => {
  const used = async (options) => (await fitRows(rows, { k: 1, ...options })).columns;
  t.same(await used({ columns: 'big, 1' }), ['Big', 'a']);
  t.same(await used({ columns: '1-3', exclude: ['A'] }), ['Big', 'same']);
  await t.rejects(used({ columns: 'b' }), { code: 'unknown_column', message: /"b".*"a", "Big"/ });
  await t.rejects(used({ columns: '2-9' }), { code: 'unknown_column', message: /1 to 4/ });
  await t.rejects(used({ columns: 'name' }), { code: 'no_numeric_columns', message: /"name" is text/ });
});

t.test('a missing value skips its row, takes the mean or is an error', async (t) => {
  const gappy = [
    [1, 1],
    [null, 2],
    [5, 6],
  ];
  t.match(await fitRows(gappy, { k: 1 }), { centers: [[3, 3.5]], skippedRows: 1, labels: [0, -1, 0] });
  t.match(await fitRows(gappy, { k: 1, missing: 'mean' }), { centers: [[3, 3]], skippedRows: 0 });
  t.match(await fitRows(gappy, { k: 1, columns: [2] }), { skippedRows: 0 });
  await t.rejects(fitRows(gappy, { k: 1, missing: 'error' }), { code: 'missing_value', message: /row 2/ });
  await t.rejects(fitRows(gappy, { k: 3 }), { code: 'too_few_rows', message: /only 2 usable rows/ });
});

t.test('values whose squares leave float64 are refused', async (t) => {
  await t.rejects(fitRows([[1], [1e200]]), { code: 'invalid_value' });
  await t.rejects(fitRows([[1e-200], [2e-200]]), { code: 'invalid_value' });
});
