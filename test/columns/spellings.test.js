// Kinds of columns as forms, laboratories and other languages write them, in the fit and in new rows.
import { fit, predict, profile } from 'pfkmeans';
import t from 'tap';
import { amount, expectKinds, meansOf, span, tableOf } from '../support/column-tables.js';

const near = (a, b) => Math.abs(a - b) < 1e-9;
const AUTO = { k: 2, scale: 'standard', categorical: 'auto', missing: 'auto' };
const distanceOf = async (model, row) => (await predict(model, [row])).distances[0];

t.test('a tick against empty cells is a flag, and another lone value is not', (t) =>
  expectKinds(t, {
    email: [['X', null, null], 'flag'],
    phone: [['yes', 'yes', null], 'flag'],
    post: [['✓', 'x', 'X', null], 'flag'],
    sms: [[1, null, null], 'flag'],
    app: [[true, null], 'flag'],
    'Heard of us [Radio]': [['Radio', null, null], 'flag'],
    Q5_2: [['A friend', null, null], 'flag'],
    country: [['US', 'US', null], 'out: constant'],
    unit: [['mg', null, null, null], 'out: mostly-empty'],
    version: [(row) => (row % 20 ? 1 : null), 'out: constant'],
    everyone: [['X'], 'out: constant'],
  }),
);

t.test('an empty cell among ticks is a no, and a lacking column a gap', async (t) => {
  const rows = tableOf({ amount, post: (row) => (row % 4 ? null : 'X'), sms: (row) => (row % 3 ? null : 1) });
  const { means, warnings } = await meansOf(rows, { scale: 'standard' });
  t.ok(near(means.get('post=X'), 1 / 4) && near(means.get('sms=1'), 1 / 3));
  t.same(warnings, []);
  t.same((await fit(rows, { k: 2 })).columns, ['amount'], 'not for plain k-means');
  const unit = await meansOf(tableOf({ unit: (row) => (row % 4 ? null : 'mg') }), {
    kinds: { unit: 'flag' },
  });
  t.ok(near(unit.means.get('unit=mg'), 1 / 4), 'any lone value on request');

  const { model, labels } = await fit(rows, AUTO);
  t.same(await predict(model, rows).then((again) => [again.labels, again.warnings]), [labels, []]);
  const [ticked, other, empty, no] = await Promise.all(
    ['X', '✓', null, 'no'].map((post) => distanceOf(model, { amount: 50, post, sms: 1 })),
  );
  t.same([other, no], [ticked, empty]);
  t.not(ticked, empty);
  t.match((await predict(model, [[50]])).warnings, [/lacks the columns "post", "sms"/]);
});

t.test('limits among readings with a unit', async (t) => {
  const rows = tableOf({
    dose: (row) => ['<0.5 mg', '3.25 mg', '4.5mg'][row % 3],
    lead: (row) => ['< 2', '<LOD', '8 µg/L'][row % 3],
    zinc: (row) => ['BDL', 6, 'not detected'][row % 3],
  });
  const { means, warnings } = await meansOf(rows);
  t.same([...means.keys()], ['dose', 'lead', 'zinc']);
  t.ok([8 / 3, 3, 2].every((mean, j) => near([...means.values()][j], mean)));
  t.match(warnings, { length: 1, 0: /200 cells of 3 columns \("lead" 80, "zinc" 80, "dose" 40\)/ });

  const { model } = await fit(rows, AUTO);
  const withDose = (dose) => distanceOf(model, { dose, lead: 1, zinc: 6 });
  t.equal(await withDose('<0.5 mg'), await withDose(0.25));
  t.equal(await withDose('3.25 mg'), await withDose(3.25));
  await t.rejects(withDose('3.25 g'), /is in g, but the model was fitted in mg/);
  await expectKinds(t, {
    employed: ['< 1 year|2 years|5 years|10+ years', 'ordered:< 1 year<2 years<5 years<10+ years'],
  });
});

t.test('readings with a unit that are too many to list are all read', async (t) => {
  const reading = (row) => (row % 3 ? `${row === 4999 ? 1e6 : row} mg` : '<2 mg');
  const rows = tableOf({ reading }, 9000);
  const sum = rows.reduce((all, { reading }) => all + (Number.parseFloat(reading) || 1), 0);
  const { means } = await meansOf(rows, { scale: 'minmax' });
  t.ok(near(means.get('reading'), sum / rows.length));
});

t.test('a zone whose offset is not known is named', async (t) => {
  const rowsIn = (zone) => tableOf({ last_seen: (row) => `2024-03-${10 + ((row * 7) % 19)} 09:30 ${zone}` });
  t.match((await meansOf(rowsIn('IST'))).warnings, [/Times in IST are read as UTC in "last_seen"/]);
  for (const zone of ['UTC', 'GMT', 'CET', 'GMT+2']) t.same((await meansOf(rowsIn(zone))).warnings, [], zone);
  const { model } = await fit(rowsIn('UTC'), AUTO);
  t.match((await predict(model, rowsIn('IST'))).warnings, [/IST" on row 1, whose zone .* read as UTC/]);
});

t.test('scales in other words', (t) => {
  const scales = [
    'Stimme gar nicht zu|Stimme eher nicht zu|Teils/teils|Stimme eher zu|Stimme voll und ganz zu',
    "Pas du tout d'accord|Plutôt pas d'accord|Plutôt d'accord|Tout à fait d'accord",
    'Muy insatisfecho|Insatisfecho|Ni satisfecho ni insatisfecho|Satisfecho|Muy satisfecho',
    'Discordo totalmente|Discordo parcialmente|Neutro|Concordo parcialmente|Concordo totalmente',
    'Mai|Raramente|A volte|Spesso|Sempre',
    'laag|gemiddeld|hoog',
    'None of the time|A little of the time|Some of the time|All of the time',
    'Bronze|Silver|Gold|Platinum',
    '★☆☆|★★☆|★★★',
  ];
  return Promise.all(
    scales.map((scale) =>
      expectKinds(t, { answer: [scale.split('|').sort(), `ordered:${scale.replaceAll('|', '<')}`] }),
    ),
  );
});

t.test('cycles, places and keys under other names', (t) => {
  const radians = (row) => Math.round(628 * ((row * 0.37) % 1)) / 100;
  const degrees = (_, { below }) => below(360);
  const key = (_, { below }) => 70000 + 13 * below(60);
  return expectKinds(
    t,
    {
      Wochentag: ['Mo|Di|Mi|Do|Fr|Sa|So', 'cycle:7'],
      día: ['lun|mar|mié|jue|vie', 'cycle:7'],
      jour: ['lu|ma|me|je|ve|sa|di', 'category'],
      period: ['mar|jun|sep|dec', 'cycle:12'],
      mois: ['janvier|février|août|décembre', 'cycle:12'],
      minute_of_day: [(_, { below }) => below(1440), 'cycle:1440'],
      Stunde: [span(0, 23), 'cycle:24'],
      trips_weekday: [span(0, 6), 'number'],
      wind_direction_10m: [degrees, 'cycle:360'],
      hue: [degrees, 'cycle:360'],
      knee_angle: [span(10, 170), 'number'],
      heading_rad: [radians, `cycle:${2 * Math.PI}`],
      direction: [span(0, 6), 'number'],
      gpslat: [amount, 'latitude'],
      gpslon: [amount, 'longitude'],
      Breitengrad: [amount, 'latitude'],
      Längengrad: [amount, 'longitude'],
      loyalty_card: [key, 'out: identifier'],
      Haushalt: [key, 'out: identifier'],
      customer: [span(101, 112), 'out: identifier'],
      household: [(_, { uniform }) => 1 + Math.floor(-2.5 * Math.log(uniform())), 'number'],
      market: ['NA|Europe|Asia', 'category'],
    },
    600,
  );
});

t.test('a rare code on a scale that has others, and a code beyond a cycle', async (t) => {
  const answers = (code) => (row) => (row === 0 ? code : 1 + (row % 5));
  const heading = (row) => (row % 10 ? (row * 37) % 360 : 999);
  const { encodings } = await meansOf(tableOf({ a: answers(99), b: answers(77), c: answers(12), heading }));
  t.same(
    ['b', 'c', 'heading'].map((name) => [encodings.get(name).kind, encodings.get(name).gapCodes]),
    [
      ['number', [77, 99]],
      ['number', undefined],
      ['cycle', [999]],
    ],
  );
});

t.test('9 is a code beside two answers, and a count beside more', async (t) => {
  const upTo = (top) => (row) => (row % 11 ? 1 + (row % top) : 9);
  const { encodings } = await meansOf(tableOf({ smoker: upTo(2), children: upTo(4) }));
  t.same([encodings.get('smoker').gapCodes, encodings.get('children').gapCodes], [[9], undefined]);
});

t.test('a profile says what a fit makes of codes, limits and NA', async (t) => {
  const rows = tableOf({
    q: (row) => [1, 2, 3, 4, 5, 99][row % 6],
    lead: (row) => ['<0.5', 1.5, 2.5, 3.5][row % 4],
    region: (row) => ['NA', 'EU', 'APAC'][row % 3],
    amount,
  });
  t.same(
    (await profile(rows)).columns.map(({ missing, inFit }) => [missing, inFit]),
    [
      [0, { missing: 20, min: 1, max: 5 }],
      [30, { missing: 0, min: 0.25, max: 3.5 }],
      [40, { missing: 0 }],
      [0, undefined],
    ],
  );
});

t.test('free text that is asked for is text, though a few of its cells are alike', async (t) => {
  const rows = tableOf({ amount, remark: (row) => `it came ${row % 395} days late` }, 400);
  const { measures } = await fit(rows, { columns: ['amount', 'remark'] });
  t.same([...new Set(measures.map(({ kind }) => kind))], ['number', 'text']);
});
