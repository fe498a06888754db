import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { answerOf, fitRows } from '../support/fit-rows.js';

const rowsOf = (count, make) => Array.from({ length: count }, (_, row) => make(row));
const reasonsOf = ({ ignoredColumns }) => Object.fromEntries(ignoredColumns.map((c) => [c.name, c.reason]));
const leftOut = async (rows, options) => reasonsOf(await fitRows(rows, { k: 1, ...options }));
const fitText = (t, lines, options) =>
  fit(`${t.testdir({ 'table.csv': lines.join('\n') })}/table.csv`, { k: 1, ...options });

t.test('dates and times are told by their spelling', async (t) => {
  const dates = `2024-01-31|2024/1/3|31.01.2024|1/31/24|31-Jan-2024|31JAN2024|Jan 31, 2024|3rd March 2024|2024-01|
    Jan-24|2024Q1|2024-W05|2024年1月31日|9:05|23:59:59.123|9:05 PM|2024-01-31T09:05:00.000Z|20240131T090500Z|
    2024-01-31 09:05:00+01:00|1/31/2024 9:05:00 AM|Wed, 31 Jan 2024 09:05:00 GMT|Wed Jan  3 09:05:00 UTC 2024`;
  const others = 'May|Monday|18-25|10.0.0.1|1.2.3|555-12-3456|2024-13-01|16:9|market 12|A1';
  for (const [texts, reason] of [
    [dates, 'date'],
    [others, 'text'],
  ]) {
    const columns = texts.split('|').map((text) => text.trim());
    const rows = rowsOf(3, (x) => ({
      x,
      ...Object.fromEntries(columns.map((text) => [`as ${text}`, text])),
    }));
    t.same(await leftOut(rows), Object.fromEntries(columns.map((text) => [`as ${text}`, reason])));
  }
  const numbers = [
    { orderDate: 20230101, created_at: 1.6e12, revenue: 20230101, time: 0.5 },
    { orderDate: 20241231, created_at: 1.7e12, revenue: 20241231, time: 300 },
  ];
  t.same(await leftOut(numbers), { orderDate: 'date', created_at: 'date' });
  const rows = rowsOf(20, (i) => ({ when: i ? `2024-01-${i}` : 'unknown', timestamp: 1.7e9 + i, x: i / 2 }));
  t.same(await leftOut(rows, { categorical: 'onehot' }), { when: 'date', timestamp: 'date' });
});

t.test('an identifier has both the name and the values of one', async (t) => {
  const ids = ['id', 'rowID', 'customer_id', 'customerId', 'CUSTOMERID', 'index', 'Unnamed: 0', 'Order No.'];
  const measures = ['width', 'humid', 'LIPID', 'paid', 'heat_index', 'NO', 'number of rooms'];
  const row = (i) => Object.fromEntries([...ids, ...measures].map((name) => [name, 100 + ((i * 7) % 31)]));
  t.same(await leftOut(rowsOf(31, row)), Object.fromEntries(ids.map((name) => [name, 'identifier'])));
  t.same((await fitRows(rowsOf(31, row), { k: 1, columns: 'ID,Width' })).columns, ['id', 'width']);

  const repeated = await fitRows(
    rowsOf(30, (i) => ({ id: 10 * (i % 29), x: i % 3 })),
    { k: 1 },
  );
  t.match(repeated, { columns: ['x'], warnings: [/"id" looks like codes/] });
  t.same(await leftOut(rowsOf(30, (i) => ({ id: i * 1.5, x: i % 3 }))), {});
  await t.rejects(leftOut(rowsOf(9, (i) => ({ id: i, name: `n${i}` }))), { message: /identifier: "id"/ });
});

t.test('with no name', async (t) => {
  const lines = (first) => rowsOf(12, (i) => `${first(i)},${i % 5},${i * i}`);
  const scattered = lines((i) => 3 * i);
  t.same(reasonsOf(await fitText(t, [',a,b', ...scattered])), { column1: 'identifier' }, 'in a header');
  t.same(reasonsOf(await fitText(t, scattered)), {}, 'with no header, distinct values are not enough');
  t.same(reasonsOf(await fitText(t, ['column1,column2,column3', ...scattered])), {});
  t.same(
    reasonsOf(
      await fitText(
        t,
        lines((i) => i + 1),
      ),
    ),
    { column1: 'identifier' },
    'a row counter',
  );
  t.same(
    reasonsOf(
      await fitText(
        t,
        lines((i) => (i * 5) % 12),
      ),
    ),
    {},
    'the same numbers out of order',
  );
});

t.test('a counter with no name is clustered when nothing else can be', async (t) => {
  t.same(
    (
      await fitText(
        t,
        rowsOf(12, (i) => `${i},a`),
      )
    ).columns,
    ['column1'],
  );
});

t.test('a counter is followed across partitions', async (t) => {
  const lines = (last) => rowsOf(600_000, (i) => `${i < 599_999 ? i : last},${i % 7}`);
  t.same(reasonsOf(await fitText(t, lines(599_999))), { column1: 'identifier' });
  t.same(reasonsOf(await fitText(t, lines(600_000))), {});
});

t.test('one repeat is found however far apart its rows are', async (t) => {
  const lines = (last) => [
    'index,x',
    ...rowsOf(90_000, (i) => `${1e12 + 7919 * (i < 89_999 ? i : last)},${i % 7}`),
  ];
  t.same(reasonsOf(await fitText(t, lines(89_999))), { index: 'identifier' });
  t.same(reasonsOf(await fitText(t, lines(0))), {});
});

t.test('an array keeps every column', async (t) => {
  const rows = rowsOf(12, (i) => [i, 5, i % 3]);
  for (const table of [rows, { values: Float32Array.from(rows.flat()), columns: 3 }])
    t.same((await fit(table, { k: 1 })).ignoredColumns, []);
});

t.test('a column that is left out takes no rows with it', async (t) => {
  const rows = rowsOf(20, (i) => ({
    x: i % 7,
    rare: i < 9 ? i : null,
    same: i ? 1 : null,
    note: i ? 'a' : '',
  }));
  const result = await fitRows(rows, { k: 1 });
  t.same(reasonsOf(result), { rare: 'mostly-empty', same: 'constant', note: 'text' });
  t.same([result.rows, result.warnings], [20, []]);
  t.same(await leftOut(rows, { distance: 'cosine' }), { rare: 'mostly-empty', note: 'text' });
  const asked = await fitRows(rows, { k: 1, columns: 'x,rare' });
  t.match(asked.warnings.join('\n'), /Skipped 11 of 20 rows \(55%\).*"rare" lacks the most, 11/);
});

t.test('a column that varies only in skipped rows is constant in effect', async (t) => {
  const rows = rowsOf(20, (i) => ({
    x: i === 0 ? null : i % 7,
    rain: i === 0 ? 3 : i < 5 ? null : 0,
    flag: i === 0 ? 1 : 0,
    // It varies in a row that comes back once rain is left out.
    wind: i === 2 ? 9 : 1,
  }));
  const result = await fitRows(rows, { k: 1, partitions: 3 });
  t.same(reasonsOf(result), { rain: 'constant', flag: 'constant' });
  t.equal(result.rows, 19);
  t.same(await leftOut(rows, { missing: 'mean' }), {});
});

t.test('one-hot encoding', async (t) => {
  const colours = ['red', 'green', '__proto__', 'red'];
  const rows = rowsOf(40, (i) => ({
    x: i % 9,
    colour: colours[i % 4],
    ok: ['TRUE', false][i % 2],
    name: `n${i}`,
  }));
  const options = { k: 3, categorical: 'onehot', scale: 'standard' };
  const result = await fitRows(rows, options);
  const columns = ['x', 'colour=__proto__', 'colour=green', 'colour=red', 'ok=false', 'ok=true'];
  t.same([result.columns, reasonsOf(result)], [columns, { name: 'text' }]);
  t.match(result.warnings, [/Not encoded: "name"/]);

  const byHand = rows.map(({ x, colour, ok }) => [
    x,
    ...['__proto__', 'green', 'red'].map((c) => +(c === colour)),
    +!ok,
    +!!ok,
  ]);
  const plain = await fitRows(byHand, { k: 3, scale: 'standard' });
  t.strictSame([result.centers, result.labels, result.cost], [plain.centers, plain.labels, plain.cost]);
  t.equal(
    answerOf(await fitRows(rows, { ...options, partitions: 7 }, { cacheBytes: 2000 })),
    answerOf(result),
  );

  const centers = result.centers.map((center) => Object.fromEntries(columns.map((c, j) => [c, center[j]])));
  t.same((await fitRows(rows, { ...options, centers, maxIter: 0 })).labels, result.labels);

  const kinds = (count) => rowsOf(400, (i) => ({ kind: `k${i % count}` }));
  t.equal((await fitRows(kinds(100), { k: 1, categorical: 'onehot' })).columns.length, 100);
  await t.rejects(fitRows(kinds(101), { categorical: 'onehot', columns: 'kind' }), { message: /over 100/ });
  await t.rejects(fitRows(kinds(3), { k: 2 }), { message: /set categorical to auto/ });
});

t.test('a missing category follows the option missing', async (t) => {
  const rows = ['a', 'a', 'a', 'b', null].map((kind) => ({ kind }));
  const run = (missing) => fitRows(rows, { k: 1, categorical: 'onehot', missing });
  t.match(await run('skip'), { rows: 4, labels: [0, 0, 0, 0, -1] });
  const filled = await run('mean');
  t.ok(filled.rows === 5 && filled.distances[4] < 1e-12 && Math.abs(filled.centers[0][0] - 0.75) < 1e-12);
  await t.rejects(run('error'), { code: 'missing_value', message: /"kind" lacks a value.*row 5/ });
});

t.test('a model encodes new rows as its fit did', async (t) => {
  const rows = ['a', 'a', 'a', 'b', 'b', '1.50', '007', 7].map((size) => ({ size }));
  const { model, columns, labels, distances, centers } = await fit(rows, { k: 1, categorical: 'onehot' });
  t.same(columns, ['size=007', 'size=1.5', 'size=7', 'size=a', 'size=b']);
  const saved = JSON.parse(JSON.stringify(model));
  t.strictSame(await predict(saved, rows), { rows: 8, skippedRows: 0, warnings: [], labels, distances });
  t.equal(
    (await predict(saved, [{ size: '1.50' }])).distances[0],
    distances[5],
    'alone, it reads as a number',
  );

  const fresh = await predict(saved, [{ size: 'z' }, { size: null }, { size: 'y' }]);
  t.same([...fresh.labels], [0, -1, 0]);
  t.ok(Math.abs(fresh.distances[0] - Math.hypot(...centers[0])) < 1e-12, 'an unseen category is all zeros');
  t.match(fresh.warnings, [/lacks a value on row 2/, /"z" on row 1, which the model has not seen.*of 2/]);
  delete saved.features[1].category;
  await t.rejects(predict(saved, rows), { code: 'invalid_model', message: /features\[1\] has no category/ });
});
