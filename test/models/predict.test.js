import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { fit, predict } from 'pfkmeans';
import t from 'tap';

const FIXTURE = new URL('../fixtures/model-v1.json', import.meta.url);
const FIXTURE_2 = new URL('../fixtures/model-v2.json', import.meta.url);
const PEOPLE = [
  { id: 'a', x: 0, y: 0 },
  { id: 'b', x: 0, y: 2 },
  { id: 'c', x: 0, y: 1 },
  { id: 'd', x: 10, y: 20 },
];
const { model } = await fit(PEOPLE, { k: 2 });
const clustersOf = ({ labels, distances }) => [[...labels], [...distances]];

t.test("the training rows get the fit's labels and distances, bit for bit", async (t) => {
  const cell = fc.oneof(
    { weight: 8, arbitrary: fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 7) },
    { weight: 3, arbitrary: fc.integer({ min: 0, max: 2 }) },
    { weight: 1, arbitrary: fc.constant(null) },
  );
  const tables = fc.array(fc.tuple(cell, cell, cell), { minLength: 5, maxLength: 60 });
  for (const scale of ['none', 'minmax', 'standard'])
    for (const missing of ['skip', 'mean', 'error'])
      for (const distance of ['euclidean', 'cosine']) {
        const law = fc.asyncProperty(tables, fc.integer({ min: 1, max: 3 }), async (drawn, k) => {
          const usable = missing === 'error' ? drawn.filter((row) => !row.includes(null)) : drawn;
          const rows = [...usable, [0, 0, 0], [1e7, 2, 3], [4, -1e7, 6], [7, 8, 1e7]];
          const fitted = await fit(rows, { k, scale, missing, distance });
          const stored = JSON.parse(JSON.stringify(fitted.model));
          const predicted = await predict(stored, rows);
          t.strictSame(clustersOf(predicted), clustersOf(fitted), `${scale}, ${missing}, ${distance}`);
          t.equal(predicted.skippedRows, fitted.skippedRows);
          t.equal((await predict(stored, rows.slice(0, 1))).distances.join(), String(fitted.distances[0]));
        });
        await fc.assert(law, { seed: 3, numRuns: 4 });
      }
});

t.test('so do rows in many partitions, with progress and a signal', async (t) => {
  const values = Float64Array.from({ length: 1_200_000 }, (_, i) => Math.sin(i));
  const fitted = await fit(values, { width: 2, k: 3, maxIter: 2, refine: false });
  const seen = [];
  const predicted = await predict(fitted.model, values, { onProgress: (step) => seen.push(step) });
  for (const field of ['labels', 'distances'])
    t.ok(Buffer.from(predicted[field].buffer).equals(Buffer.from(fitted[field].buffer)), field);
  t.ok(seen.length > 1);
  t.strictSame(seen.at(-1), { phase: 'predict', done: 600_000 });

  const controller = new AbortController();
  const onProgress = () => controller.abort(new Error('enough'));
  await t.rejects(predict(fitted.model, values, { signal: controller.signal, onProgress }), /enough/);
  await t.rejects(predict(fitted.model, values, { signal: controller.signal }), /enough/);
});

t.test('a model of version 1 opens, and means what it meant', async (t) => {
  // It was fitted on ages 21, 25, 23, 61, 67 and spends 100.5, none, 140, 900, 1010.25.
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  const deviation = (values) => Math.sqrt(mean(values.map((value) => (value - mean(values)) ** 2)));
  const fill = mean([100.5, 140, 900, 1010.25]);
  const units = [deviation([21, 25, 23, 61, 67]), deviation([100.5, fill, 140, 900, 1010.25])];
  const { labels, distances } = await predict(FIXTURE, [{ spend: 800, age: 70 }, { age: 30 }]);
  t.strictSame([...labels], [1, 0]);
  const expected = [
    Math.hypot((70 - 64) / units[0], (800 - 955.125) / units[1]),
    Math.hypot((30 - 23) / units[0], (fill - mean([100.5, fill, 140])) / units[1]),
  ];
  for (const [row, distance] of expected.entries()) t.ok(Math.abs(distances[row] - distance) < 1e-12);
});

t.test('so does a model of version 2', async (t) => {
  const rows = [{ spend: 800, age: 70 }, { age: 300 }, { spend: 0, age: 3 }];
  const { labels, distances } = await predict(FIXTURE_2, rows);
  t.strictSame([...labels], [1, 1, 0]);
  const distance = (age, spend, center) => {
    const [x, y] = [(age - 40) / 20, (Math.log(spend + 20) - 5.5) * 0.8];
    return Math.hypot(2 * x - y / 2 - center[0], x / 4 + 1.5 * y - center[1]);
  };
  const expected = [
    distance(70, 800, [1.9, 1.9]),
    distance(90, 530, [1.9, 1.9]),
    distance(18, 0, [-1.5, -0.9]),
  ];
  for (const [row, value] of expected.entries()) t.ok(Math.abs(distances[row] - value) < 1e-12);
});

t.test('a damaged model of version 2 is refused, with what is wrong', async (t) => {
  const changed = (change) => {
    const copy = JSON.parse(readFileSync(FIXTURE_2, 'utf8'));
    change(copy);
    return predict(copy, [[1, 2]]);
  };
  const damage = [
    [(m) => delete m.metric, /metric is missing/],
    [(m) => m.metric.pop(), /metric has 1 rows/],
    [(m) => m.metric[1].push(1), /metric\[1\] has 3 values/],
    [(m) => m.metric[0].fill('1'), /metric\[0\]\[0\]: expected number/],
    [(m) => delete m.features[1].low, /features\[1\] has a logShift/],
    [(m) => Object.assign(m.features[1], { logShift: 0 }), /low \+ logShift above 0/],
    [(m) => Object.assign(m.features[0], { low: 91 }), /features\[0\].low is above/],
    [(m) => Object.assign(m, { version: 1 }), /scale is auto, which version 1/],
    [(m) => Object.assign(m, { version: 1, scale: 'none' }), /a metric, which version 1/],
    [(m) => Object.assign(m, { version: 1, scale: 'none', metric: null }), /has low, which version 1/],
  ];
  for (const [change, message] of damage)
    await t.rejects(changed(change), { code: 'invalid_model', message });
  await t.rejects(
    changed((m) => m.metric[0].fill(1e300)),
    { code: 'invalid_value', message: /too large/ },
  );
});

t.test('columns are matched by name, or else by position', async (t) => {
  const forms = {
    'another order and case': [{ Y: 24, other: 1, X: 13 }],
    "the model's columns": [[13, 24]],
    "the clustered table's columns": [['e', 13, 24]],
    'a bare typed array': Int16Array.of(13, 24),
  };
  for (const [form, table] of Object.entries(forms))
    t.strictSame(clustersOf(await predict(model, table)), [[1], [5]], form);

  const { model: turned } = await fit(
    PEOPLE.map(({ x, y }) => [x, y]),
    { k: 2, columns: [2, 1] },
  );
  t.strictSame(clustersOf(await predict(turned, [[13, 24]])), [[1], [5]], "the table's order wins");
  t.match(await predict(turned, [{ a: 13, b: 24 }]), { distances: { 0: 5 }, warnings: [/by position/] });

  await t.rejects(predict(model, [{ x: 1, z: 2 }]), { code: 'missing_column', message: /column "y"/ });
  await t.rejects(predict(model, [[1]]), { code: 'missing_column', message: /"x", "y".*all 3/ });
  const { model: cased } = await fit([{ a: 1, A: 2 }], { k: 1 });
  await t.rejects(predict(cased, [{ a: 1 }]), /column "A"/, 'one column does not serve for two');
});

t.test('a key that objects bring late is still a column', async (t) => {
  const wide = Object.fromEntries(Array.from({ length: 600 }, (_, i) => [`c${i}`, i]));
  const rows = [...Array(1000).fill({ ...wide, x: 1 }), { x: 13, y: 24 }];
  t.match(await predict(model, rows), { rows: 1, skippedRows: 1000, distances: { 1000: 5 } });
});

t.test('a header of numbers is known by the model', async (t) => {
  const path = join(t.testdir({ 'years.csv': '2019,2020\n1,2\n8,9\n' }), 'years.csv');
  const fitted = await fit(path, { k: 2, header: true });
  t.strictSame(clustersOf(await predict(fitted.model, path)), clustersOf(fitted));
});

t.test('cells that cannot be used', async (t) => {
  t.match(await predict(model, [[1, 'two']]), {
    labels: { 0: -1 },
    warnings: [/"y" holds "two" on row 1/, /Skipped 1 of 1/],
  });
  const strict = { ...model, missing: 'error' };
  await t.rejects(
    predict(strict, [
      [1, 2],
      [1, null],
    ]),
    { code: 'missing_value', message: /"y".* row 2/ },
  );
  await t.rejects(
    predict(model, [
      [1, 2],
      [1e200, 2],
    ]),
    { code: 'invalid_value', message: /"x".* row 2/ },
  );
  t.equal((await predict(model, [[1e100, 0]])).distances[0], 1e100, 'a far outlier is measured');
});

t.test('a damaged or future model is refused, with what is wrong', async (t) => {
  const damage = [
    [(m) => delete m.format, /not a pfkmeans model/],
    [(m) => delete m.features, /features: expected array/],
    [(m) => m.scaledCenters.pop(), /scaledCenters has 1/],
    [(m) => m.scaledCenters[1].pop(), /scaledCenters\[1\] has 1 values/],
    [(m) => m.scaledCenters[1].fill(null), /scaledCenters\[1\]\[0\]: expected number/],
    [(m) => m.centers[0][1]++, /centers\[0\]\[1\] does not agree/],
    [(m) => delete m.features[1].fill, /features\[1\] has no fill/],
    [(m) => Object.assign(m.features[0], { factor: 0 }), /features\[0\].factor/],
    [(m) => Object.assign(m.features[0], { power: 2 }), /features\[0\].*power/],
    [(m) => Object.assign(m.features[0], { column: 'height' }), /"height"/],
    [(m) => Object.assign(m, { version: 1000, features: 0 }), /version 1000.*Upgrade/, 'newer_model'],
  ];
  for (const [change, message, code = 'invalid_model'] of damage) {
    const copy = JSON.parse(readFileSync(FIXTURE, 'utf8'));
    change(copy);
    await t.rejects(predict(copy, [[1, 2]]), { code, message, status: 422 });
  }
});

t.test('mistakes in a call', async (t) => {
  await t.rejects(predict(model, PEOPLE, { k: 2 }), /Unknown option k/);
  await t.rejects(predict(model, PEOPLE, { width: 2 }), /only for a bare typed array/);
  await t.rejects(predict(model, PEOPLE, { signal: true }), /expected an AbortSignal/);
  await t.rejects(predict(model, Buffer.from('1,2\n')), /option width/);
  await t.rejects(predict(undefined, PEOPLE), { code: 'invalid_model' });
});
