// Tables as terminals show them, with bars, boxes or fixed widths.
import fc from 'fast-check';
import t from 'tap';
import { importsAsEmbedded, saved } from '../support/imports.js';
import { read } from '../support/tables.js';

const NAMES = ['town', 'body mass', 'count', 'tag'];
const widthOf = (text) => text.length + (text.match(/[\u4e00-\u9fff]/g)?.length ?? 0);

/** Rules are their left end, stroke, crossing and right end. `bars` are those of a row. */
function draw(
  rows,
  { bars, top, middle, between, bottom, further = [], right = [1, 2], above = [], below = [] },
) {
  const texts = [NAMES, ...further, ...rows].map((row) => row.map((cell) => String(cell ?? '')));
  const widths = NAMES.map((_, column) => Math.max(...texts.map((row) => widthOf(row[column]))));
  const padded = (cell, column) => {
    const room = ' '.repeat(widths[column] - widthOf(cell));
    return right.includes(column) ? room + cell : cell + room;
  };
  const lines = texts.map((row) => (bars[0] + row.map(padded).join(bars[1]) + bars[2]).trimEnd());
  const rule = (parts) =>
    parts ? [parts[0] + widths.map((width) => parts[1].repeat(width)).join(parts[2]) + parts[3]] : [];
  const head = lines.splice(0, 1 + further.length);
  const body = lines.flatMap((line, row) => [...(row > 0 ? rule(between) : []), line]);
  return [...above, ...rule(top), ...head, ...rule(middle), ...body, ...rule(bottom), ...below].join('\n');
}

const PLUS = ['+-', '-', '-+-', '-+'];
const TIGHT = ['+', '-', '+', '+'];
const DOUBLE = ['', '=', '  ', ''];
const BOX = {
  bars: ['│ ', ' │ ', ' │'],
  top: ['┌─', '─', '─┬─', '─┐'],
  middle: ['├─', '─', '─┼─', '─┤'],
  bottom: ['└─', '─', '─┴─', '─┘'],
};
const ASCII = { bars: ['| ', ' | ', ' |'], top: PLUS, middle: PLUS, bottom: PLUS };
const STYLES = {
  open: { bars: [' ', ' | ', ''], middle: ['-', '-', '-+-', '-'], below: ['(9 Zeilen)', '', 'Time: 0.4 ms'] },
  session: { ...ASCII, above: ['db> select a || b from t;'], below: ['9 rows in set (0.01 sec)', '', 'db>'] },
  tight: { bars: ['|', '|', '|'], top: TIGHT, middle: TIGHT, bottom: TIGHT, right: [0, 1, 2, 3] },
  grid: { ...ASCII, middle: ['+=', '=', '=+=', '=+'], between: PLUS },
  markdown: { bars: ASCII.bars, middle: ['|:', '-', '-|-', ':|'] },
  box: BOX,
  typed: { ...BOX, further: [['varchar', 'double', 'int32', 'varchar']] },
  frame: {
    ...BOX,
    bars: ['│ ', ' ┆ ', ' │'],
    above: ['shape: (9, 4)'],
    further: [NAMES.map(() => '---'), ['str', 'f64', 'i64', 'str']],
  },
  underlined: { bars: ['', '  ', ''], middle: ['', '-', '  ', ''], right: [] },
  narrow: { bars: ['', ' ', ''], middle: ['', '-', ' ', ''], below: ['', '(9 rows affected)'] },
  overlined: { bars: ['', '  ', ''], top: DOUBLE, middle: DOUBLE, bottom: DOUBLE },
  plain: { bars: ['', '  ', ''] },
  flush: { bars: ['', '  ', ''], right: [0, 1, 2, 3], above: ['Our towns', ''] },
};

const townsOf = (count) =>
  Array.from({ length: count }, (_, row) => [
    ['Bath', 'Little Marsh', 'Ash, "Old"'][row % 3],
    row + 0.5,
    (row * 37) % 101,
    'x',
  ]);

t.test('every style gives the cells that were drawn', async () => {
  const word = fc.constantFrom(
    'Bath',
    'Little Marsh',
    'Upper Stone Bridge, East',
    '5" disk',
    '東京 都',
    'Zürich',
    'a | b',
    null,
  );
  const amount = fc.integer({ min: -99999, max: 99999 }).map((whole) => whole / 100);
  const row = fc.tuple(word, amount, fc.option(fc.nat(5000), { freq: 6 }), word);
  const holds = async (name, more, lineEnd) => {
    const rows = [...townsOf(3), ...more];
    const found = await read(draw(rows, STYLES[name]).replaceAll('\n', lineEnd));
    return JSON.stringify([found.names, found.rows]) === JSON.stringify([NAMES, rows]);
  };
  const inputs = [
    fc.constantFrom(...Object.keys(STYLES)),
    fc.array(row, { maxLength: 12 }),
    fc.constantFrom('\n', '\r\n'),
  ];
  await fc.assert(fc.asyncProperty(...inputs, holds), { seed: 1, numRuns: Number(process.env.RUNS ?? 200) });
});

t.test('what is no row is said, but for the rules, and lines keep their numbers', async (t) => {
  const rows = townsOf(9).with(4, ['Bath', 'lost', 3, 'x']);
  const { info } = await read(draw(rows, STYLES.session));
  t.match(info.warnings, [/line 1 .* title/, /lines 15 to 17 .* note: "9 rows in set/]);
  t.equal(info.columns[1].strays.first.line, 9);
  t.same((await read(draw(rows, BOX))).info.warnings, []);
});

t.test('the labels of the rows of a data frame', async (t) => {
  const rows = ['0    Little Marsh  1.5', '1            Bath  2.5', '2  Old Ash Bridge  3.5'];
  const header = '             town    x';
  t.match(await read([header, ...rows].join('\n')), {
    names: ['column1', 'town', 'x'],
    rows: [[0, 'Little Marsh', 1.5]],
  });
  t.match(await read([header, 'n', ...rows].join('\n')), { names: ['n', 'town', 'x'], info: { rows: 3 } });
});

t.test('a cell of several lines, a box with no header and a box of one column', async (t) => {
  const open = [' note  | x', '-------+---', ' one  +| 1', ' more  |', ' two   | 2', '       |', '(3 rows)'];
  t.same((await read(open.join('\n'))).rows, [
    ['one more', 1],
    ['two', 2],
    [null, null],
  ]);
  const grid = draw(townsOf(4), STYLES.grid).split('\n');
  const wrapped = grid.toSpliced(4, 0, grid[3].replace(/[^|]/g, ' ').replace('|    ', '| Spa'));
  t.same((await read(wrapped.join('\n'))).rows, townsOf(4).with(0, ['Bath Spa', 0.5, 0, 'x']));
  t.same((await read(draw(townsOf(3), ASCII).split('\n').slice(2).join('\n'))).rows, townsOf(3));
  t.same((await read('+---+\n| x |\n+---+\n| 1 |\n|   |\n| 3 |\n+---+')).rows, [[1], [null], [3]]);
});

t.test('a display that leaves something out is refused', async (t) => {
  const cut = (dots) =>
    townsOf(8).with(
      4,
      NAMES.map(() => dots),
    );
  for (const text of [
    draw(cut('…'), STYLES.frame),
    draw(cut('·'), STYLES.typed),
    draw(cut('...'), STYLES.flush),
    draw(townsOf(8), { ...STYLES.tight, below: ['only showing top 8 rows'] }),
    '     a    b\n0    1    2\n1    3    4\n..  ...  ...\n98   5    6\n\n[99 rows x 2 columns]',
    '   a  ...  z\n0  1  ...  2\n1  3  ...  4\n2  5  ...  6',
  ])
    await t.rejects(read(text), { code: 'malformed_input', message: /line \d+: .* leaves out some/ });
});

t.test('pages are joined, but a second table and a broken row are refused', async (t) => {
  const page = draw(townsOf(4), ASCII);
  t.equal((await read(`${page}\n\n${page}`)).info.rows, 8);
  const two = `${page}\n\n${draw(townsOf(5), ASCII).replace('town', 'city')}`;
  await t.rejects(read(two), { message: /line 13: more rows follow/ });
  t.same(
    await Promise.all([2, 11].map(async (headerRow) => (await read(two, { headerRow })).info.rows)),
    [4, 5],
  );
  await t.rejects(read(` n | m\n---+---\n 4 | 5\n(1 row)\n\n${page}`), { message: /more rows follow/ });
  await t.rejects(read(page.replace('Little Marsh', 'Little\nMarsh')), {
    message: /line 5: .* does not fit/,
  });
});

t.test('delimited text is not taken for a drawing', async (t) => {
  for (const [text, delimiter] of [
    ['Our sales\n=========\nshop,x\nNorth  shop,1\nSouth  shop,2\nOther  shop,3', ','],
    ['x,note\n1,"see\n| a | b |\n|---|---|\n| 1 | 2 |\n"\n2,b\n3,c', ','],
    ['shop,   x\nNorth,  1\nSouth,  2\nOther,  3', ','],
    ['shop|x\n---|---\n"a|b"|1\nc|2\nd|3', '|'],
    ['x y\n  1.5   2.5\n 11.5  12.5\n  3.5   4.5', ' '],
    ['shop          x\n"North shop"  1\n"South shop"  2\nOther         3', ' '],
  ])
    t.match((await read(text)).info, { rows: 3, style: { delimiter }, columns: { length: 2 } }, text);
});

t.test('a long one, in blocks on threads and by import', async (t) => {
  const rows = townsOf(3000);
  for (const path of saved(
    t.testdir(),
    [STYLES.typed, STYLES.plain].map((style) => draw(rows, style)),
  )) {
    await importsAsEmbedded([path], {}, { partitionBytes: 9000 });
    t.same(
      (await read({ kind: 'files', paths: [path] }, {}, { partitionBytes: 9000, threads: 2 })).rows,
      rows,
    );
  }
});
