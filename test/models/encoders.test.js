// What each kind of column makes of a cell, as the distances of `predict` show it.
import { predict } from 'pfkmeans';
import t from 'tap';
import { refitRows } from '../support/fit-through.js';
import { measureCells, oneColumnModel } from '../support/one-column-model.js';

const GAP = Number.NaN;

/** `cases` pair a cell with its distance. A cell must mean the same alone as among others, which can change how it is read. */
async function reads(t, encoding, cases, center) {
  const rounded = (distances) => distances.map((distance) => Number(distance.toFixed(9)));
  const cells = cases.map(([cell]) => cell);
  const expected = rounded(cases.map(([, distance]) => distance));
  const { distances, warnings } = await measureCells(encoding, cells, center);
  t.strictSame(rounded(distances), expected, JSON.stringify(encoding));
  const alone = [];
  for (const cell of cells) alone.push(...(await measureCells(encoding, [cell], center)).distances);
  t.strictSame(rounded(alone), expected, 'each alone');
  return warnings;
}

/** The one centre of some rows, as a result has it. */
async function centerOf(encoding, rows) {
  const { answer } = await refitRows(rows, oneColumnModel(encoding));
  return Object.fromEntries(answer.columns.map((name, j) => [name, Number(answer.centers[0][j].toFixed(7))]));
}

t.test('numbers: codes for no answer, and limits', async (t) => {
  t.match(
    await reads(t, { kind: 'number', gapCodes: [98, 99] }, [
      [3, 3],
      [98, GAP],
      ['99', GAP],
      [97, 97],
      ['<4', GAP],
    ]),
    [
      /"x" holds 98 on row 2, which stands for no answer \(the first of 2 /,
      /holds "<4" on row 5, which is not a number/,
    ],
  );
  const either = [
    ['<0.5', 0.25],
    ['< 0,5', 0.25],
    ['≤4', 2],
    ['>100', 100],
    ['>=7', 7],
    ['<5%', 0.025],
    ['<-2', 2],
    [8, 8],
  ];
  const none = [
    ['<', GAP],
    ['<LOD', 0],
    ['<some', GAP],
    ['>1e999', GAP],
    ['<3 kg', GAP],
  ];
  await reads(t, { kind: 'number', limits: {} }, [...either, ...none, ['>1,000', 1000], ['>1.000', 1]]);
  await reads(t, { kind: 'number', limits: { decimal: ',', unit: 'mg/l' } }, [
    ...either,
    ...none,
    ['>1,000', 1],
    ['>1.000', 1000],
    ['<3 mg/L', 1.5],
  ]);
});

t.test('categories', async (t) => {
  // The centre is at 1 in the first feature, 2 in the second, and so on.
  const at = (count, place) =>
    Math.hypot(...Array.from({ length: count }, (_, j) => j + 1 - Number(j === place)));
  const categories = ['7', 'EU', 'NA', '2 years'];
  const cells = [7, '7.0', ' EU ', 'eu', 'NA', 'n/a', '2 years', 'Mars', '__proto__', 99, null];
  const readsAs = (settings, places) => {
    const count = (settings.categories ?? categories).length;
    const cases = cells.map((cell, i) => [cell, Number.isNaN(places[i]) ? GAP : at(count, places[i])]);
    return reads(t, { kind: 'category', categories, ...settings }, cases, [1, 2, 3, 4, 5].slice(0, count));
  };
  t.match(await readsAs({ others: 'gap' }, [0, 0, 1, GAP, GAP, GAP, 3, GAP, GAP, GAP, GAP]), [
    /"x" holds "eu" on row 4, which the model has not seen \(the first of 4 such cells\): such rows are skipped/,
    /"x" lacks a value on row 5 \(the first of 3 /,
  ]);
  const pooled = {
    others: 'pool',
    categories: [...categories, '(other)'],
    foldCase: true,
    notMissing: ['NA'],
    gapCodes: [99],
  };
  t.match(
    (await readsAs(pooled, [0, 0, 1, 1, 2, GAP, 3, 4, 4, GAP, GAP])).join('\n'),
    /"Mars" on row 8, which the model does not list \(the first of 2 such cells\): it counts among the rare values/,
  );
});

t.test("the pool's name is no category's", async (t) => {
  const encoding = { kind: 'category', others: 'pool', categories: ['(Other)', 'a', 'pool'] };
  const rows = ['(Other)', 'a', 'a', 'b', 'c', 'd', 'e', 'a'].map((x) => ({ x }));
  t.strictSame(await centerOf(encoding, rows), { 'x=(Other)': 0.125, 'x=a': 0.375, 'x=((other))': 0.5 });
});

t.test('flags, however they are spelled', async (t) => {
  const truths = [
    ['yes', 1],
    ['No', 0],
    [true, 1],
    ['FALSE', 0],
    ['Y', 1],
    ['n', 0],
    [1, 1],
    ['0', 0],
    ['maybe', GAP],
  ];
  await reads(t, { kind: 'flag' }, [...truths, [2, 2]]);
  const [warning] = await reads(t, { kind: 'flag', values: ['no', 'yes'] }, [...truths, [2, GAP]]);
  t.match(warning, /"maybe" on row 9, which is neither "no" nor "yes"/);
  await reads(t, { kind: 'flag', values: ['F', 'M'] }, [
    ['f', 0],
    ['M', 1],
    ['false', GAP],
    [1, GAP],
  ]);
  await reads(t, { kind: 'flag', values: ['1', '2'] }, [
    [1, 0],
    ['2', 1],
    [0, GAP],
    ['yes', GAP],
  ]);
  const rows = ['yes', 'no', 'no', 'no'].map((x) => ({ x }));
  t.strictSame(await centerOf({ kind: 'flag', values: ['no', 'yes'] }, rows), { 'x=yes': 0.25 });
  t.strictSame(await centerOf({ kind: 'flag' }, rows), { x: 0.25 });
});

t.test('ordered answers, as words and as bare numbers', async (t) => {
  const scale = (...names) => ({ kind: 'ordered', levels: names.map((name, i) => ({ name, value: i + 1 })) });
  await reads(t, scale('1 - Poor', '2', '3', '4', '5 - Excellent'), [
    ['1 - poor', 1],
    [2, 2],
    ['4', 4],
    [5, 5],
    ['3 - Fair', 3],
    ['Good (4)', 4],
    [99, GAP],
    ['Poor', GAP],
  ]);
  await reads(t, scale('Never', '2 days', 'Very often'), [
    ['never', 1],
    ['2 days', 2],
    [' very  often', 3],
    [3, 3],
  ]);
  await reads(t, scale('10', '5', '1', '30 days'), [
    [10, 1],
    ['5.0', 2],
    [1, 3],
    ['30 days', 4],
    [2, GAP],
  ]);
});

t.test('dates, in any form that a table gives', async (t) => {
  const [warning] = await reads(t, { kind: 'date', dayFirst: true }, [
    ['04/03/2021', 18_690],
    ['2021-03-04T08:00+02:00', 18_690.25],
    [new Date('2021-03-04T12:00Z'), 18_690.5],
    [20_210_304, 18_690],
    [18_690 * 86_400, 18_690],
    ['04/13/2021', GAP],
    [12, GAP],
  ]);
  t.match(warning, /"04\/13\/2021" on row 6, which is not a date \(the first of 2 /);
});

t.test('cycles', async (t) => {
  /** From the start of a turn, along the chord. */
  const chord = (turns) => 2 * Math.abs(Math.sin(Math.PI * turns));
  const turns = (encoding, cases) =>
    reads(
      t,
      { kind: 'cycle', ...encoding },
      cases.map(([cell, share]) => [cell, chord(share - 0.1)]),
      [Math.cos(0.2 * Math.PI), Math.sin(0.2 * Math.PI)],
    );
  await turns({ period: 24, origin: 0, names: 'clock' }, [
    [23.5, -1 / 48],
    ['23:30', -1 / 48],
    ['11:30:00 PM', -1 / 48],
    ['12 am', 0],
    [24, 0],
    ['2021-03-04 06:00+02:00', 1 / 4],
    ['25:00', GAP],
    ['Friday', GAP],
  ]);
  await turns({ period: 7, origin: 0, names: 'weekday' }, [
    ['Monday', 0],
    ['tues', 1 / 7],
    ['Fri.', 4 / 7],
    [4, 4 / 7],
    ['2021-03-04', 3 / 7],
    ['03/04/2021', GAP],
    ['S', GAP],
  ]);
  await turns({ period: 12, origin: 1, names: 'month' }, [
    ['Jan', 1 / 12],
    [1, 1 / 12],
    ['SEPT', 9 / 12],
    ['2021-03-04', 3 / 12],
    ['Ju', GAP],
  ]);
  await turns({ period: 360, origin: 0, names: 'compass' }, [
    ['NE', 1 / 8],
    ['north-east', 1 / 8],
    ['wsw', 11 / 16],
    [-90, 3 / 4],
    ['calm', GAP],
  ]);

  const hours = [22, 23, 0, 1].map((x) => ({ x }));
  t.strictSame(await centerOf({ kind: 'cycle', period: 24, origin: 0 }, hours), { x: 23.5 });
  const months = ['Nov', 'Dec', 'Jan'].map((x) => ({ x }));
  t.strictSame(await centerOf({ kind: 'cycle', period: 12, origin: 1, names: 'month' }, months), { x: 12 });
});

t.test('places', async (t) => {
  const [, flaw, lack] = await reads(
    t,
    { kind: 'place' },
    [
      [[0, 90], 0],
      [[0, -270], 0],
      [[90, 17], Math.SQRT2],
      [['60°S', '90° 0′ 0″ E'], 1],
      [[`59°59'60"N`, 90], 1],
      [[90.5, 0], GAP],
      [['10°E', 0], GAP],
      [[10, null], GAP],
    ],
    [0, 1, 0],
  );
  t.match(flaw, /"x" holds 90.5 on row 6, which is not a latitude within ±90/);
  t.match(lack, /"y" lacks a longitude on row 8/);

  const across = [
    { x: 10, y: 179 },
    { x: -10, y: -177 },
  ];
  t.strictSame(await centerOf({ kind: 'place' }, across), { x: 0, y: -179 });
  t.strictSame(await centerOf({ kind: 'place', origin: 0 }, across), { x: 0, y: 181 });
});

t.test('places that are metres apart are measured to a micrometre', async (t) => {
  const RADIUS = 6_371_000;
  const [x, y] = [48.856_613, 2.352_222];
  const { answer } = await refitRows([{ x, y }], oneColumnModel({ kind: 'place' }));
  const degrees = (metres) => (metres / RADIUS) * (180 / Math.PI);
  const east = degrees(4) / Math.cos((x * Math.PI) / 180);
  const { distances } = await predict(answer.model, [
    { x: x + degrees(3), y },
    { x, y: y + east },
  ]);
  t.strictSame(
    [...distances].map((distance) => (distance * RADIUS).toFixed(6)),
    ['3.000000', '4.000000'],
  );
});
