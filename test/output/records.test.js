// Delimited text comes back as it went in: each record as it was, with two fields added.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { OPTIONS, tablesBack } from '../support/tables-back.js';

const { saved, written, back } = tablesBack(t);
const withoutAdded = (text, delimiter = ',') =>
  text.replace(
    new RegExp(`[${delimiter}](?:cluster|\\d?)[${delimiter}](?:distance|[\\d.e-]*)(?=\\r?$)`, 'gm'),
    '',
  );

const SPELLINGS = [
  ...[
    '2023E3',
    '042.10',
    '3.10',
    '3.1',
    '4e1234',
    '1e5',
    '007',
    '-0',
    '-0.0',
    '.5',
    '5.',
    '1.50',
    '0.000000120',
  ],
  ...[
    '12345678901234567890123',
    '2657.365498095155300416',
    '12%',
    '$5',
    '(12)',
    'NA',
    'null',
    'inf',
    '#N/A',
    '',
  ],
  ...['TRUE', 'é😀', ' padded ', ' 7', '0x1F', '2024-01-31', "it's", '5 kg', '1_000'],
];

t.test('any spelling, quoting, separator and line end is kept, by fit and by predict', async () => {
  const cell = fc.tuple(fc.constantFrom(...SPELLINGS, 'a "b"', 'two\nlines', 'x,;|\ty'), fc.boolean());
  const table = fc.array(fc.array(cell, { minLength: 3, maxLength: 3 }), { minLength: 6, maxLength: 25 });
  const style = fc.tuple(fc.constantFrom(...',;\t|'), fc.constantFrom('\n', '\r\n'));
  const property = fc.asyncProperty(table, style, async (rows, [delimiter, end]) => {
    const field = ([text, inQuotes]) =>
      inQuotes || /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    const header = ['"one"', 'width', ' two', 'three ', 'height'].join(delimiter);
    const records = rows.map(([a, b, c], i) =>
      [field(a), `${10 * (i % 2)}.${i}0`, field(b), field(c), `0${i}`].join(delimiter),
    );
    const path = saved([header, ...records].join(end));
    const reading = { delimiter, decimal: '.', header: true, headerRow: 1 };
    const fitted = await back(path, { ...OPTIONS, ...reading });
    let rest = fitted.text;
    for (const [row, record] of [header, ...records].entries()) {
      const start = [record, row === 0 ? 'cluster' : fitted.labels[row - 1], ''].join(delimiter);
      assert.equal(rest.slice(0, start.length), start);
      rest = rest.slice(rest.indexOf(end, start.length) + end.length);
    }
    assert.equal(rest, '');
    assert.equal((await written((all) => predict(fitted.model, path, all), reading)).text, fitted.text);
  });
  await fc.assert(property, { seed: 22, numRuns: 60 });
});

t.test('lines that are no rows are left out, and short or long rows get the usual width', async (t) => {
  const { text } = await back(
    saved('Stock\n\nwidth,height,lot\n1.10,2,007\n\n# a note\n9.0,8\n1.20,2.0,"1E2",\n9,9,x\n'),
  );
  t.equal(withoutAdded(text), 'width,height,lot\n1.10,2,007\n9.0,8,\n1.20,2.0,"1E2"\n9,9,x\n');
});

t.test('files whose columns and separators differ come back in those of the first', async (t) => {
  const paths = [
    saved('lot;width;height\n"1E2";1.10;2\n3.10;9;9\n'),
    saved('height,lot,width\n2.50,a;b,1\n8,042.10,9.0\n'),
  ];
  t.equal(
    withoutAdded((await back(paths)).text, ';'),
    'lot;width;height\n"1E2";1.10;2\n3.10;9;9\n"a;b";1;2.50\n042.10;9.0;8\n',
  );
});

t.test('another separator keeps every spelling', async (t) => {
  const { text } = await back(saved('lot,width,height\n2023E3,1.10,2\n"a,b",9,9\n'), OPTIONS, 'tsv');
  t.equal(withoutAdded(text, '\t'), 'lot\twidth\theight\n2023E3\t1.10\t2\n"a,b"\t9\t9\n');
});

t.test('a column of lists stays one column', async (t) => {
  const source = 'name,vector\na,"[1.0, 2.50]"\nb,"[9e0, 8]"\nc,"[1, 2]"\n';
  t.equal(withoutAdded((await back(saved(source), { k: 2 })).text), source);
});

t.test(
  'text that a spreadsheet would run gets an apostrophe and a warning, unless raw text is asked for',
  async (t) => {
    const source = '=who,width,height\n+44 20 7123 4000,1.10,-2\n"@anna",9.0,9\na;=b,1,-2.50\n-5,9,9\n';
    const guarded = await back(saved(source));
    t.equal(
      withoutAdded(guarded.text),
      `'=who,width,height\n'+44 20 7123 4000,1.10,-2\n'@anna,9.0,9\n"a;=b",1,-2.50\n-5,9,9\n`,
    );
    t.match(guarded.warnings.at(-1), /before 3 cells .*"=who" in the header.*--raw-text/);
    const raw = await back(saved(source), { ...OPTIONS, rawText: true });
    t.same([withoutAdded(raw.text), raw.warnings], [source, guarded.warnings.slice(0, -1)]);
    t.match(
      (await back(saved(source), { ...OPTIONS, rawText: true }, 'xlsx')).warnings.at(-1),
      /has no effect/,
    );
    await t.rejects(fit(saved(source), { ...OPTIONS, rawText: true }), { message: /needs an output/ });
  },
);
