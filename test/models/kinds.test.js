// Models of tables with every kind of column: their stored form, and `predict`.
import { readFileSync } from 'node:fs';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { clustersOf, everyKind, NUMERIC, only, stored } from '../support/every-kind.js';
import { refitRows } from '../support/fit-through.js';

const FIXTURE = new URL('../fixtures/model-v3.json', import.meta.url);

const rows = everyKind(150, { gaps: 0.03 });
const fitted = await fit(rows, { k: 3, scale: 'auto' });
const model = stored(fitted.model);

t.test('the model holds every kind, and the centres of the result', async (t) => {
  t.strictSame(Object.fromEntries(model.encodings.map(({ column, kind }) => [column, kind])), {
    spend: 'number',
    plan: 'category',
    member: 'flag',
    q1: 'number',
    lat: 'place',
    region: 'category',
    smoker: 'flag',
    service: 'ordered',
    joined: 'date',
    hour: 'cycle',
    weekday: 'cycle',
  });
  t.match(model, { version: 3, table: { numeric: NUMERIC } });
  t.strictSame(model.centers, fitted.centers);
});

t.test("the fit's rows get its labels and distances, bit for bit", async (t) => {
  t.equal(fitted.skippedRows, 0);
  t.strictSame(clustersOf(await predict(model, rows)), clustersOf(fitted));
});

t.test("a result's centres, with their places and cycles, can be given as centres", async (t) => {
  const again = await fit(rows, { centers: fitted.centers.toReversed(), scale: 'auto', maxIter: 1 });
  t.strictSame(
    [...again.labels],
    Array.from(fitted.labels, (label) => 2 - label),
  );
});

t.test('a refit on the same rows moves nothing', async (t) => {
  const { answer } = await refitRows(rows, model);
  t.strictSame(clustersOf(answer), clustersOf(fitted));
  t.strictSame([answer.columns, answer.ignoredColumns], [fitted.columns, fitted.ignoredColumns]);
  t.strictSame(stored(answer.model), model);
  await t.rejects(refitRows(only(NUMERIC, rows), model), { code: 'missing_column', message: /"plan"/ });
});

t.test('rows that hold only the numeric columns are placed, by name or by position', async (t) => {
  const numeric = only(NUMERIC, everyKind(30, { seed: 2 }));
  const byName = await predict(model, numeric);
  t.strictSame(
    [...byName.labels],
    numeric.map((_, i) => fitted.labels[i % 3]),
  );
  t.strictSame(byName.warnings, [
    'The table lacks the columns "plan", "region", "smoker", "service", "joined", "weekday", which the model uses, so they count as gaps: rows are placed by their other values.',
  ]);
  const lists = numeric.map(Object.values);
  const empty = numeric.map((row) => ({
    ...Object.fromEntries(model.table.columns.map((name) => [name, null])),
    ...row,
  }));
  for (const table of [lists, Float64Array.from(lists.flat()), empty])
    t.strictSame(clustersOf(await predict(model, table)), clustersOf(byName));
  await t.rejects(predict(model, [[1, 2]]), {
    code: 'missing_column',
    message: /needs 6 \("lon", "spend".*all 12/,
  });

  for (const missing of ['skip', 'error']) {
    const strict = await fit(everyKind(90), { k: 3, scale: 'auto', missing });
    const { labels, warnings } = await predict(strict.model, numeric);
    t.strictSame(
      [...labels],
      numeric.map((_, i) => strict.labels[i % 3]),
      `also with missing set to ${missing}`,
    );
    t.match(warnings, [/lacks the columns "plan".*mean stands in/]);
  }
});

t.test('they may hold a number that is now left out as a key', async (t) => {
  const purchases = only(['spend', 'plan'], everyKind(150)).map((row, i) => ({
    household: 1 + ((7 * i) % 47),
    ...row,
  }));
  const own = await fit(purchases, { k: 3, scale: 'auto' });
  t.match(own.ignoredColumns, [{ name: 'household' }]);
  const byName = await predict(own.model, [{ spend: 20 }]);
  t.strictSame(clustersOf(await predict(own.model, Float64Array.of(1, 20))), clustersOf(byName));
  t.equal(byName.labels[0], own.labels[2]);
});

t.test('a numeric column may not be lacking, nor one that was asked for', async (t) => {
  const without = (name) =>
    only(
      Object.keys(rows[0]).filter((other) => other !== name),
      rows,
    );
  const refuses = (own, name) =>
    t.rejects(predict(own, without(name)), { code: 'missing_column', message: `lacks the column "${name}"` });
  for (const name of NUMERIC) await refuses(model, name);
  for (const options of [
    { kinds: { plan: 'category' } },
    { columns: ['plan', 'spend'] },
    { categorical: 'onehot' },
  ])
    await refuses((await fit(rows, { k: 3, scale: 'auto', ...options })).model, 'plan');
  const worded = await fit(only(['plan', 'smoker'], rows), { k: 2, scale: 'auto' });
  await t.rejects(predict(worded.model, [{ other: 1 }]), {
    code: 'missing_column',
    message: /"plan", "smoker"/,
  });
});

t.test('a gap costs no row, and like warnings are one', async (t) => {
  const [a, b, c] = everyKind(3, { seed: 3 });
  const { labels, warnings } = await predict(model, [
    { ...a, spend: null, joined: null },
    { ...b, region: 'Mars', lat: 91, weekday: 'soon', smoker: null },
    { ...c, smoker: true, member: 'Y' },
    { plan: null },
  ]);
  t.strictSame([...labels], [...fitted.labels.slice(0, 3), -1]);
  t.equal(warnings.length, 3);
  t.match(warnings, [
    /^Column "spend" lacks a number on row 1 \(the first of 15 such cells, in the columns "lon", "spend", /,
    /^Column "lat" holds 91 on row 2, .*first of 3 such cells, in the columns "lat", "region", "weekday"\): such rows are placed by their other values/,
    /^Skipped 1 of 4 rows, for having no value in any column in use/,
  ]);
});

t.test('a model has the lowest version that can express it', async (t) => {
  const versionOf = async (names) => (await fit(only(names, rows), { k: 3, scale: 'auto' })).model.version;
  t.ok((await versionOf(['spend', 'member'])) < 3, 'numbers, a 0/1 flag, gaps and limits');
  for (const name of ['q1', 'plan', 'smoker', 'hour']) t.equal(await versionOf(['spend', name]), 3, name);
});

t.test('a model of version 3 opens, and means what it meant', async (t) => {
  const row = {
    lon: 90,
    spend: '<4',
    plan: 'trial',
    member: 'TRUE',
    q1: 2,
    lat: 30,
    region: 'NA',
    smoker: 'yes',
    service: 'neutral',
    joined: '04/03/2021',
    hour: 6,
    weekday: 'Sun',
  };
  const { features, metric, scaledCenters } = JSON.parse(readFileSync(FIXTURE, 'utf8'));
  const values = Object.values({
    spend: 2,
    plan: [0, 0, 0, 1],
    member: 1,
    q1: 2,
    place: [0, Math.sqrt(3) / 2, 1 / 2],
    region: [0, 0, 1],
    smoker: 1,
    service: 3,
    joined: 18_690,
    hour: [0, 1],
    weekday: [1, 0],
  }).flat();
  const scaled = features.map(({ low = -Infinity, high = Infinity, logShift, offset, factor }, j) => {
    const clipped = Math.min(Math.max(values[j], low), high);
    return ((logShift === undefined ? clipped : Math.log(clipped + logShift)) - offset) * factor;
  });
  const point = metric?.map((line) => line.reduce((sum, weight, j) => sum + weight * scaled[j], 0)) ?? scaled;
  const expected = scaledCenters.map((center) => Math.hypot(...center.map((value, j) => value - point[j])));
  const { labels, distances } = await predict(FIXTURE, [row]);
  t.equal(labels[0], expected.indexOf(Math.min(...expected)));
  t.ok(Math.abs(distances[0] - Math.min(...expected)) < 1e-12);
});

t.test('a damaged one is refused, with what is wrong', async (t) => {
  const of = (m, name) => m.encodings.find(({ column }) => column === name);
  const first = (m, name) => m.features.findIndex(({ column }) => column === name);
  const damage = [
    [(m) => Object.assign(m, { version: 2 }), /the category "plan", is more than version 2 has/],
    [(m) => Object.assign(of(m, 'hour'), { kind: 'spiral' }), /encodings\[\d+\].kind/],
    [(m) => Object.assign(of(m, 'hour'), { period: 0 }), /encodings\[\d+\].period/],
    [(m) => Object.assign(of(m, 'joined'), { zone: 'CET' }), /encodings\[\d+\].*"zone"/],
    [(m) => of(m, 'service').levels.splice(0), /encodings\[\d+\].levels/],
    [(m) => m.features.splice(first(m, 'hour'), 1), /the cycle "hour", needs 2 of the features, but has 1/],
    [(m) => m.features.splice(first(m, 'joined'), 1), /the date "joined", has no features/],
    [
      (m) => m.features.push(...m.features.splice(first(m, 'lat'), 1)),
      /"lat", has features that are not next to each other/,
    ],
    [(m) => m.encodings.push(of(m, 'smoker')), /the flag "smoker", is not the first of that column/],
    [
      (m) => Object.assign(of(m, 'member'), { kind: 'category' }),
      /"member", has features without a category/,
    ],
    [(m) => Object.assign(of(m, 'lat'), { longitude: 'spend' }), /the place "lat", needs a longitude/],
    [(m) => m.table.numeric.push('height'), /table.numeric holds "height"/],
    [(m) => m.centers[1].push(0), /centers\[1\] has \d+ values, but the columns have \d+/],
  ];
  for (const [change, message] of damage) {
    const copy = JSON.parse(readFileSync(FIXTURE, 'utf8'));
    change(copy);
    await t.rejects(predict(copy, rows), { code: 'invalid_model', message });
  }
});

t.test('a stored model of two rings gives their clusters and details', async (t) => {
  const points = [
    [1, 0],
    [0, -1],
    [-2, 0],
    [0, 2],
    [9, 0],
  ].map(([x, y]) => ({ x, y }));
  const rings = new URL('../fixtures/model-v3-shapes.json', import.meta.url);
  const { labels, details } = await predict(rings, points, { details: true });
  t.same([...labels], [1, 1, 0, 0, 0]);
  t.same([...details.outlier], [0, 0, 0, 0, 1]);
  t.match(details.outlierReason[4], /x is 9/);
});
