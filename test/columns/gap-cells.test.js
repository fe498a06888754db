// Which cells are gaps, which only look like them, and what is said of both.
import { fit, profile } from 'pfkmeans';
import t from 'tap';
import { amount, meansOf, span, tableOf } from '../support/column-tables.js';

const near = (a, b) => Math.abs(a - b) < 1e-9;
const once = (code, values) => (row) => (row === 7 ? code : values[row % values.length]);
const scale = span(1, 5);

/** By column, the codes that a fit takes for gaps. */
async function codesOf(columns, count) {
  const { encodings } = await meansOf(tableOf(columns, count));
  return Object.fromEntries(Object.keys(columns).map((name) => [name, encodings.get(name)?.gapCodes ?? []]));
}

t.test('codes for no answer', async (t) => {
  for (const [name, values, codes] of [
    ['answer', [...scale, ...scale, 97, 98, 99], [97, 98, 99]],
    ['answer', [...scale, -9, -8, -99, 999], [-99, -9, -8, 999]],
    ['answer', once(98, scale), [98]],
    ['days', [...span(0, 30), 77, 88, 99], [77, 88, 99]],
    ['smokes', [0, 1, 0, 1, 99], [99]],
    ['age', [...span(18, 80), 999], [999]],
    ['temperature', (row) => (row % 9 ? row / 3 - 20 : -999.9), [-999.9]],
    ['age', [...span(18, 45), 99], []],
    ['age', [...span(1, 12), 99], []],
    ['done', span(0, 99), []],
    ['percent_done', [...scale, 98, 99], []],
    ['done', [...scale, 98, 99, 100], []],
    ['price', [...span(5, 40), 999], []],
    ['plan', [10, 20, 99], []],
    ['children', once(9, span(0, 5)), []],
    ['change', span(-9, 9), []],
    ['low', span(-9, 15), []],
    ['low', [-9, -7, ...span(-4, 20)], []],
    ['rating', [-9, -8, -2, -1, ...span(0, 10)], [-9, -8, -2, -1]],
  ])
    t.same(await codesOf({ [name]: values }), { [name]: codes }, `${name}: ${codes}`);
});

t.test('like questions share their codes', async (t) => {
  const often = [...scale, ...scale, 8, 9];
  t.same(await codesOf({ a: often, b: often, rare: once(9, span(1, 4)), none: scale, wide: span(1, 9) }), {
    a: [8, 9],
    b: [8, 9],
    rare: [9],
    none: [8, 9],
    wide: [],
  });
  const noMiddle = [-2, -1, 1, 2];
  t.same(await codesOf({ a: noMiddle, b: noMiddle }), { a: [], b: [] });
});

t.test('a code is in no mean, and the advice of the reader goes where it has been taken', async (t) => {
  const rows = tableOf({
    a: (row) => [1, 2, 3, 99][row % 4],
    b: (row) => [1, 2, 3, 2, 98, 2][row % 6],
    amount,
  });
  const { means, warnings, skippedRows } = await meansOf(rows, { scale: 'standard' });
  t.ok(near(means.get('a'), 2) && near(means.get('b'), 2) && skippedRows === 0);
  t.match(warnings, {
    length: 1,
    0: /^98, 99 are .* in 50 cells of 2 columns \("a" 30, "b" 20\), first on row 4/,
  });
  t.notMatch((await profile(rows)).warnings.join(), '--na');
  for (const options of [{ missing: 'skip' }, { kinds: { a: 'number' } }]) {
    const kept = await meansOf(rows, options);
    t.ok(near(kept.means.get('a'), 26.25));
    t.match(kept.warnings[0], 'say --na 99');
  }
});

t.test('a limit is a number, also in most cells', async (t) => {
  const rows = tableOf({
    few: (row) => ['<0.5', 1, 2, '>100'][row % 4],
    most: (row) => ['<0.5', '≤ 1', '<0.5', 3][row % 4],
    income: '<=50K|>50K',
  });
  const { means, warnings, columns } = await meansOf(rows, { scale: 'standard' });
  t.same(columns, ['few', 'most', 'income=>50K']);
  t.ok(near(means.get('few'), 103.25 / 4) && near(means.get('most'), 1));
  t.match(warnings, { length: 1, 0: /"<0.5" on row 1 .* 150 cells of 2 columns \("most" 90, "few" 60\)/ });
  t.match(await fit(rows, { k: 1 }), { columns: ['few'], skippedRows: 60 }, 'not for plain k-means');
});

t.test('like warnings are one, under every rule for gaps', async (t) => {
  const lacking = (every, cell) => (row) => (row % every === every - 1 ? cell : row % 13);
  const rows = tableOf({
    a: lacking(40),
    b: lacking(30),
    c: lacking(60),
    d: lacking(50, 'ill'),
    e: lacking(120, 'x'),
  });
  for (const missing of ['auto', 'skip', 'mean']) {
    t.match((await fit(rows, { k: 1, missing, scale: 'standard' })).warnings, {
      length: 2,
      0: /"d" holds "ill" on row 50.* 3 cells of 2 columns \("d" 2, "e" 1\)/,
      1: /9 cells of 3 columns \("b" 4, "a" 3, "c" 2\), first on row 30 in "b"/,
    });
  }
  const weighed = await fit(tableOf({ a: (row) => `${row % 11} kg`, b: (row) => `${row % 9} cm` }), {
    k: 1,
    scale: 'standard',
  });
  t.match(weighed.warnings, { length: 1, 0: /"a" \(kg\), "b" \(cm\)/ });
});

t.test('an answer that is on no scale follows the rule for gaps', async (t) => {
  const rows = tableOf({ said: (row) => ['low', 'medium', 'high', 'high', "don't know"][row % 5], amount });
  t.match(await meansOf(rows, { missing: 'skip' }), { skippedRows: 24 });
  t.ok(near((await meansOf(rows, { missing: 'mean' })).means.get('said'), 2.25));
  await t.rejects(meansOf(rows, { missing: 'error' }), {
    code: 'missing_value',
    message: /"don't know" on row 5/,
  });
});

t.test('columns that are mostly empty are used when there are no others', async (t) => {
  const third = (own) => (row) => (row % 3 === own ? row / 7 : null);
  t.match(await meansOf(tableOf({ a: third(0), b: third(1), c: third(2) })), {
    rows: 120,
    ignoredColumns: { length: 0 },
  });
});
