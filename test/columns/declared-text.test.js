// Numbers that a format declares to be text are text, unless the user or the lack of any other number says otherwise.
import { fit, predict, profile } from 'pfkmeans';
import t from 'tap';

const rows = Array.from({ length: 60 }, (_, i) => ({
  width: 10 * (i % 3) + (i % 7) / 10,
  height: 5 * (i % 3) + (i % 5) / 10,
  lot: `${9000 - 137 * i}.${i % 10}0`,
  line: String(10 * (1 + (i % 3))),
}));
const told = ({ warnings }) => warnings.filter((warning) => /stored as text/.test(warning));

t.test('they are not clustered as amounts, and the result says so', async (t) => {
  const result = await fit(rows, { k: 3 });
  t.same(result.columns, ['width', 'height']);
  t.same(result.ignoredColumns, [
    { name: 'lot', reason: 'text' },
    { name: 'line', reason: 'text' },
  ]);
  t.match(told(result), [/"lot", "line" hold numbers .* --kind COLUMN=number/]);
  t.same(told(await fit(rows, { k: 3, exclude: ['lot', 'line'] })), []);
});

t.test('values that repeat are a category', async (t) => {
  const { columns } = await profile(rows);
  t.match(columns.slice(2), [
    { type: 'text', used: false },
    { type: 'text', kind: 'category', used: true },
  ]);
  const { model, labels, columns: measures } = await fit(rows);
  t.same(measures, ['width', 'height', 'line=10', 'line=20', 'line=30']);
  t.same((await predict(model, rows)).labels, labels);
});

t.test('a column that is asked for is read as numbers, and so is one that a model uses', async (t) => {
  const numbers = rows.map((row) => ({ ...row, lot: Number(row.lot) }));
  const expected = await fit(numbers, { k: 3 });
  const centers = expected.centers;
  for (const options of [{ columns: ['width', 'height', 'lot'] }, { kinds: { lot: 'number' } }])
    t.same((await fit(rows, { k: 3, ...options })).centers, centers);
  t.same((await fit(rows, { centers, exclude: ['line'] })).labels, expected.labels);
  t.same((await predict(expected.model, rows)).labels, expected.labels);
});

t.test('where every amount is text, the types say nothing', async (t) => {
  const texts = rows.map(({ width, height }, id) => ({ id, width: `${width}`, height: `${height}` }));
  const result = await fit(texts, { k: 3 });
  t.same([result.centers, told(result)], [(await fit(rows, { k: 3 })).centers, []]);
});

t.test('a column that is text for the sake of one word is read as in a CSV file', async (t) => {
  const fitWith = (cell) =>
    fit(
      rows.map(({ width, height }, i) => ({ width, height: i === 7 ? cell : `${height}` })),
      { k: 3 },
    );
  for (const word of ['broken', '?', 'n/a']) {
    const result = await fitWith(word);
    t.same([result.columns, result.skippedRows, told(result)], [['width', 'height'], 1, []], word);
  }
  for (const gap of [null, '']) t.same((await fitWith(gap)).columns, ['width'], 'a plain gap is no word');
});

t.test('a few strings among numbers, and numbers that only text can hold, are numbers', async (t) => {
  const mixed = rows.map(({ width, height }, i) => ({
    width: i % 9 === 0 ? `${width}` : width,
    share: `${height}%`,
  }));
  t.same((await fit(mixed, { k: 3 })).columns, ['width', 'share']);
});
