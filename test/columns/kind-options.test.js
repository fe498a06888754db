// The options kinds and columnWeights, and given centres among columns of several kinds.
import { fit, profile } from 'pfkmeans';
import t from 'tap';
import { amount, meansOf, span, tableOf } from '../support/column-tables.js';

const rows = tableOf({
  amount,
  tier: 'tin|gold|iron',
  zip: [10115, 20095, 80331],
  shift: span(0, 7),
  hour: span(0, 23),
  north: (row) => row / 2,
  east: (row) => row + 0.5,
  created_at: (row) => `2024-03-${10 + (row % 14)}`,
  note: (row) => `it came ${row} days late`,
  nothing: [null],
});
const kindsIn = ({ encodings }) => Object.fromEntries([...encodings].map(([name, { kind }]) => [name, kind]));

t.test('a kind overrides what a column is taken for, under any scale and categorical', async (t) => {
  const kinds = {
    tier: 'ordered:tin<iron<gold',
    zip: 'category',
    shift: 'cycle:8',
    hour: 'number',
    north: 'latitude',
    east: 'longitude',
    created_at: 'date',
  };
  for (const options of [
    { categorical: 'drop' },
    { categorical: 'onehot', scale: 'minmax' },
    { scale: 'auto' },
  ]) {
    const result = await meansOf(rows, { kinds, ...options });
    t.same(kindsIn(result), {
      amount: 'number',
      tier: 'ordered',
      zip: 'category',
      shift: 'cycle',
      hour: 'number',
      north: 'place',
      created_at: 'date',
    });
    const mean =
      rows.reduce((sum, { tier }) => sum + ['tin', 'iron', 'gold'].indexOf(tier) + 1, 0) / rows.length;
    t.ok(Math.abs(result.means.get('tier') - mean) < 1e-9);
  }
});

t.test("a profile's kinds can be given back", async (t) => {
  const table = tableOf({ age: '<18|18-64|65+', day: 'Mon|Tue|Sun', ok: 'y|n', lat: amount, lon: amount });
  const kinds = Object.fromEntries((await profile(table)).columns.map(({ name, kind }) => [name, kind]));
  t.equal(kinds.age, 'ordered:<18<18-64<65+');
  t.strictSame((await meansOf(table, { kinds, categorical: 'drop' })).means, (await meansOf(table)).means);
});

t.test('a column that cannot be used as asked is named, with what would work', async (t) => {
  for (const [options, message] of [
    [{ kinds: { tier: 'ordered' } }, /"tier".*order of its values is not known.*ordered:\w+<\w+<\w+/],
    [{ kinds: { tier: 'ordered:tin<irn<gold' } }, /"tier".*holds "iron".*never "irn"/],
    [{ kinds: { tier: 'ordered:tin<tin' } }, /"tier".*"tin" is listed twice/],
    [{ kinds: { tier: 'flag' } }, /"tier".*two values.*category/],
    [{ kinds: { tier: 'number' } }, /"tier".*no number.*category/],
    [{ kinds: { tier: 'date' } }, /"tier".*such as "\w+".*category/],
    [{ kinds: { tier: 'cycle:24' } }, /"tier".*times of day.*category/],
    [{ kinds: { shift: 'cycle' } }, /"shift".*cycle:24/],
    [{ kinds: { shift: 'cycle:0' } }, /"shift".*above 0/],
    [{ kinds: { shift: 'date' } }, /"shift".*20240131.*number/],
    [{ kinds: { north: 'latitude' } }, /"north".*kind longitude/],
    [{ kinds: { east: 'latitude', north: 'longitude' } }, /"east".*within ±90/],
    [{ kinds: { note: 'words' } }, /"note", expected number, category/],
    [{ kinds: { nothing: 'number' } }, /"nothing" is empty/],
    [{ kinds: { teir: 'category' } }, /no column "teir"/],
    [{ kinds: { tier: 'category', 2: 'flag' } }, /"tier" is given more than one kind/],
    [{ kinds: ['tier=category'] }, /expected an object/],
    [{ kinds: { shift: 'category' }, log: 'shift' }, /logarithm of column "shift": its kind is category/],
    [{ kinds: { note: 'category' } }, /"note".*hardly repeat/],
    [{ columns: 'tier', categorical: 'drop' }, /"tier".*kind category/],
    [{ columnWeights: { tier: -1 } }, /"tier", expected a number from 0/],
    [{ kinds: { north: 'latitude', east: 'longitude' }, columnWeights: { north: 2, east: 3 } }, /one weight/],
  ])
    await t.rejects(meansOf(rows, options), { message }, JSON.stringify(options));
});

t.test('a weight of 0 leaves a column out, and a wish for a column that is out is told', async (t) => {
  const result = await meansOf(rows, {
    columnWeights: { tier: 0, note: 2 },
    kinds: { shift: 'category' },
    exclude: 'shift',
  });
  t.match(result.ignoredColumns[0], { name: 'tier', reason: 'excluded' });
  t.match(
    result.warnings.join('\n'),
    /A kind has no effect.*"shift" \(excluded\).*\nA weight has no effect.*"note" \(text\)/,
  );
});

t.test('any name is a name', async (t) => {
  const table = span(0, 29).map((i) => JSON.parse(`{"__proto__": ${i % 3}, "a,b": ${i % 4}}`));
  const kinds = JSON.parse('{"__proto__": "category"}');
  const { columns } = await meansOf(table, { kinds, columnWeights: { 'a,b': 0 } });
  t.same(columns, ['__proto__=0', '__proto__=1', '__proto__=2']);
});

t.test('given centres may be those of a result, or hold only the numeric columns', async (t) => {
  const table = tableOf({
    x: (row) => (row % 2) * 10 + row / 100,
    region: span(1, 3),
    plan: 'a|b|c',
    hour: span(0, 23),
  });
  const from = async (centers) => (await fit(table, { centers, scale: 'auto' })).columns;
  const whole = await fit(table, { k: 2, scale: 'auto' });
  t.equal(whole.columns.length, 8);
  t.same(await from(whole.centers), whole.columns);
  t.same(
    await from([
      [0, 2, 3],
      [10, 2, 9],
    ]),
    ['x', 'region', 'hour'],
  );
  t.same(await from([{ x: 0, region: 2, hour: 3 }]), ['x', 'region', 'hour']);
  const coded = tableOf({ amount, channel: [1, 2] });
  t.same(
    (
      await fit(coded, {
        centers: [
          [40, 1],
          [60, 2],
        ],
        scale: 'auto',
      })
    ).columns,
    ['amount', 'channel'],
  );
  await t.rejects(from([[1, 2]]), { message: /2 values, but 8 columns/ });
});
