import assert from 'node:assert/strict';
import { ingest } from '@pfkmeans/ingest/ingest';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import t from 'tap';
import { FORMS, NAMES, ROWS } from '../support/forms.js';
import { read, streamOf } from '../support/tables.js';

t.setTimeout(300_000);

/** Checks the rows, and that there is just the warning given, or none. */
async function gives(t, text, rows, warning, options) {
  const table = await read(text, options);
  const name = JSON.stringify(String(text).slice(0, 60));
  t.strictSame(table.rows, rows, name);
  if (warning) t.match(table.info.warnings.join('\n'), warning, name);
  else t.strictSame(table.info.warnings, [], name);
  return table;
}

t.test('one table in every form gives one result', async (t) => {
  for (const [form, [text, warning]] of Object.entries(FORMS)) {
    const { names, rows, info } = await read(text);
    t.strictSame({ names, rows }, { names: NAMES, rows: ROWS }, form);
    t.match(info.warnings.join('\n'), warning ?? /^$/, form);
    t.ok(info.warnings.length <= 1, form);
  }
});

t.test('decoding does not depend on where chunks end', async () => {
  // Past the head, which is gathered whole.
  const filler = `word,n\n${`${'x'.repeat(1000)},1\n`.repeat(66)}`;
  const word = fc.string({ unit: fc.constantFrom(...'aé€日😀'), minLength: 1 });
  const encoding = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'gb18030', 'mixed');
  const size = fc.integer({ min: 1, max: 9 });
  const property = fc.asyncProperty(
    fc.array(word, { minLength: 30 }),
    encoding,
    size,
    async (words, name, chunk) => {
      const body = words.map((text) => `${text},2\n`);
      const mixed = name === 'mixed';
      const bytes = mixed
        ? Buffer.concat(
            [filler, ...body].flatMap((line) => [Buffer.from(line), Buffer.from('\xe9\x80,3\n', 'latin1')]),
          )
        : iconv.encode(filler + body.join(''), name);
      async function* stream() {
        const cut = filler.length * (name.startsWith('utf-16') ? 2 : name === 'utf-32le' ? 4 : 1);
        yield bytes.subarray(0, cut);
        yield* streamOf(bytes.subarray(cut), chunk).stream;
      }
      const input = { kind: 'stream', name, stream: stream() };
      const { rows } = await read(input, name === 'gb18030' ? { encoding: name } : {});
      const expected = mixed ? ['é€', ...words.flatMap((text) => [text, 'é€'])] : words;
      assert.deepEqual(
        rows.slice(66).map(([text]) => text),
        expected,
      );
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

t.test('a code page can be given', async (t) => {
  const text = 'город,n\nТула,1\n';
  await gives(t, iconv.encode(text, 'cp1251'), [['Тула', 1]], undefined, { encoding: 'Windows-1251' });
  await gives(t, `\ufeff${text}`, [['Тула', 1]], /mark of utf-8, so the encoding cp1251 has no effect/, {
    encoding: 'cp1251',
  });
  await t.rejects(read(text, { encoding: 'runes' }), { code: 'invalid_option', message: /"runes"/ });
  await gives(t, 'a,n\nx\0,1\0\0\n', [['x\0', 1]]);
});

t.test(
  'UTF-16 with no mark is known under a header in any script, and padding is not taken for it',
  async (t) => {
    for (const header of ['Среднемесячная_зарплата,б', '上海,一月']) {
      for (const encoding of ['utf-16le', 'utf-16be']) {
        const table = await gives(
          t,
          iconv.encode(`${header}\n${'1,2\n'.repeat(9)}`, encoding),
          Array(9).fill([1, 2]),
        );
        t.equal(table.names.join(), header);
      }
    }
    await gives(t, `a,n\n${'x\0,1\0\n'.repeat(9)}`, Array(9).fill(['x\0', 1]));
  },
);

t.test('a number in any spelling is what Number() makes of its digits', async () => {
  const digits = (minLength, maxLength) =>
    fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength });
  const number = fc.tuple(fc.boolean(), fc.bigInt({ min: 0n, max: 10n ** 11n }), digits(0, 20));
  const style = fc.record({
    marks: fc.constantFrom(['.', ''], ['.', ','], ['.', "'"], [',', ''], [',', '.'], [',', '\u202f']),
    minus: fc.constantFrom('-#', '\u2212#', '(#)', '#-'),
    unit: fc.constantFrom('#', '#', '#%', '€#', '# kr'),
    delimiter: fc.constantFrom(...';\t'),
    told: fc.boolean(),
  });
  const property = fc.asyncProperty(
    fc.array(number),
    style,
    async (drawn, { marks, minus, unit, delimiter, told }) => {
      const [mark, group] = marks;
      const numbers = [[false, 0n, '5'], ...drawn];
      const cells = numbers.map(([negative, whole, places]) => {
        const size = String(whole).replace(/\B(?=(\d{3})+$)/g, group) + (places && mark + places);
        return (negative ? minus : '#').replace('#', unit.replace('#', size));
      });
      fc.pre(!cells.some((cell) => /(?<![\d.])([12]?\d?\d\.){3}[12]\d\d(?![\d,.])/.test(cell)));
      const text = `a${delimiter}b\n${cells.map((cell) => `x${delimiter}${cell}\n`).join('')}`;
      const { rows } = await read(text, told ? { decimal: mark } : {});
      const power = unit === '#%' ? -2 : 0;
      const expected = numbers.map(([negative, whole, places]) =>
        Number(`${negative ? '-' : ''}${whole}.${places}e${power}`),
      );
      assert.deepEqual(
        rows.map((row) => row[1] + 0),
        expected.map((value) => value + 0),
      );
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 300 });
});

t.test('missing values are missing, and codes are words', async (t) => {
  const missing = ['', 'NA', 'n/a', 'NaN', 'null', '?', '#N/A', '#DIV/0!', '#WERT!', '-Inf', '−∞', '1e999'];
  const cellOf = async (cell, decimal) =>
    (await read(`a;b\n1;${cell}\n`, { header: true, delimiter: ';', decimal })).rows[0][1];
  for (const cell of missing) t.equal(await cellOf(cell), null, cell);
  const words = [
    '-',
    '1-2',
    '--1',
    '(1',
    '-(1)',
    '1,2,3',
    '12,34.5',
    '192.168.100.200',
    '+49 170 123',
    'EUR1',
    '1D-2',
  ];
  for (const cell of [...words, '$1%', '0x10', '1.2.3', '10:30', '2024-01-31']) {
    t.strictSame([await cellOf(cell, '.'), await cellOf(cell, ',')], [cell, cell], cell);
  }
  t.strictSame(
    await Promise.all(['1,234.5', '$1,234', '１２', '1.5D+02'].map((cell) => cellOf(cell))),
    [1234.5, 1234, 12, 150],
  );
});

t.test('1,234 and 1.234 are settled by other numbers, or by the user', async (t) => {
  await gives(t, 'a;b\n1.234;0,5\n', [[1234, 0.5]]);
  await gives(t, 'a;b\n1.234;0.5\n', [[1.234, 0.5]]);
  await gives(t, 'a;b\n1,234;0.5\n', [[1234, 0.5]]);
  await gives(t, 'a;b\n1,5;0.5\n', [[1.5, 0.5]]);
  await gives(t, 'a,b\n1.234,5\n', [[1.234, 5]]);
  await gives(t, 'a,b\n"1,234",5\n', [[1234, 5]], /line 2: "1,234" in column "a" .* --decimal comma/);
  await gives(t, 'a\tb\n1.234\t5\n', [[1.234, 5]], /line 2: "1.234" .* --decimal comma/);
  await gives(t, 'a;b\n1.234;1,234\n', [[1234, 1.234]], undefined, { decimal: 'comma' });
  await gives(t, 'a;b\n1.234;1,234\n', [[1.234, 1234]], undefined, { decimal: '.' });
  const versions = 'a;b\n1.234;1.2\n2.345;1.2.1\n3.456;1.2.2';
  for (const text of ['a;b\n1,234;5', 'a;b\n1.234;5', 'a\tb\n1,234\t5', 'a,b\n1.234,"1,2"', versions]) {
    await t.rejects(read(text), {
      code: 'malformed_input',
      message: /line 2: "1.234" in column "a" .* --decimal/,
    });
  }
  const { info } = await read('a;b\n0,5;1\n1,5;1\n2.5;1');
  t.match(info.columns[0].strays, { count: 1, first: { line: 4 }, value: '2.5' });
  await gives(t, 'a\n5%\n6', [[0.05], [6]], /with and without a percent sign/);
  await gives(t, 'a\n$5\n€6', [[5], [6]], /mixes the signs \$ and €/);
});

t.test('a footer is whole wherever the blocks end', async (t) => {
  const rows = `a,b\n${`${'x'.repeat(1021)},1\n`.repeat(4095)}`;
  for (const length of [1000, 1010, 1017]) {
    const text = `${rows}${'x'.repeat(length)},1\nTotal,4096\n\nSource: us\n`;
    const info = await ingest(streamOf(text), {}, async () => {});
    t.match(info, { rows: 4096, warnings: [/line 4098 .* a total/, /line 4100 .* a note/] });
  }
});

t.test('in one column, an empty line is a missing value', async (t) => {
  await gives(t, 'a\n\n1\n\n2\n\n\n', [[null], [1], [null], [2]]);
  await gives(t, 'a\r\n1\r\n""\r\n', [[1], [null]]);
  await gives(t, 'a\n1,5\n2\n-3,25', [[1.5], [2], [-3.25]], /one column .* --delimiter/);
  await gives(t, '1,5\n2,5', [[1.5], [2.5]], undefined, { decimal: ',' });
  await gives(t, 'income\n1 234\n5 678\n12', [[1234], [5678], [12]]);
  await gives(t, 'city\nNew York\nSan Jose', [['New York'], ['San Jose']]);
});

t.test('headers of numbers, and headers one field short', async (t) => {
  const cases = [
    ['land,2019,2020\nA,5,6\nB,7,8', 'land,2019,2020', /years.*--no-header/],
    ['Output,,\nland,2019,2020\nA,5,6\nB,7,8', 'land,2019,2020', /years.*a title/s],
    ['A,2019,2020\nB,2001,2005\nC,1999,2003', 'column1,column2,column3', /^$/],
    ['0,1,2\n0.5,1.0,3\n1.5,2.5,4', '0,1,2', /numbers from 0.*--no-header/],
    [',0,1\n0,5,6\n1,7,8', 'column1,0,1', /numbers from 0.*--no-header/],
    ['0,1,2\n3,4,5\n6,7,8', 'column1,column2,column3', /taken as data.*--header/],
    ['nm,400,410,420\nA,.1,.2,.3\nB,.4,.5,.6', 'nm,400,410,420', /even steps/],
    ['"x" "y"\n"1" 5.1 3\n"2" 4.9 2', 'column1,x,y', /row names/],
    ['x,y\nFiat 128,5.1,3\nValiant,4.9,2', 'column1,x,y', /row names/],
    ['Readings\n1.5,2\n2.5,3', 'column1,column2', /a title/],
    ['Some readings,\n,\n1.5,2\n2.5,3', 'column1,column2', /^Skipped line 1 [^\n]* a title[^\n]*$/],
    ['leaf size  age\n5.1  3\n4.9  2', 'leaf size,age', /^$/],
    ['Al,,\nBo,1,2\nCy,3,4', 'column1,column2,column3', /^$/],
    ['Al,,Oslo\nBo,1,Rome\nCy,3,Bern', 'Al,column2,Oslo', /nothing above the numbers.*--no-header/],
    ['#,x\n1,2\n2,3', '#,x', /^$/],
    ['#ff0000,1\n#00ff00,2', 'column1,column2', /^$/],
    ['# of rooms,x\n1,2\n2,3', '# of rooms,x', /^$/],
  ];
  for (const [text, expected, warning] of cases) {
    const { names, info } = await read(text);
    t.equal(names.join(), expected, text);
    t.match(info.warnings.join('\n'), warning, text);
  }
  await t.rejects(read('x,y\n1.5,2,3\n2.5,3,4'), { message: /line 2: the row has 3 fields/ });
  await t.rejects(read('x y z\n1 2 3\n4 6\n7 8 9'), { message: /line 3: the row has 2 of 3 fields/ });
  t.strictSame((await read('x y\na b', { delimiter: 'space' })).rows, [['a', 'b']]);
});

t.test('rows of data are not taken for units, notes or totals', async (t) => {
  const count = async (text) => (await read(text)).info.rows;
  t.equal(await count('n,x,y\nAl,-,-\nBo,1,2\nCy,3,4\nDi,,'), 4);
  t.equal(await count('n,x\nAl,unknown\nBo,1\nCy,3\nDi'), 4);
  t.equal(await count('x,y\noops,oops\n1,2\n3,4\n5,6\noops'), 5);
  t.equal(await count('x\n1\n2\n\noops'), 4);
  t.equal(await count('brand,x\nTotal,1'), 1);
  t.equal(await count('brand,x,land\nShell,1,NL\nTotal,2,FR'), 2);
  const { info } = await read('sex,x\nf,1\nTotal,1\nm,2\nTotal,2');
  t.match(info, { rows: 4, warnings: [/Kept 2 lines .* line 3\) labelled as a total/] });
  t.match((await read('x,y\n1,2\n1,2\n2,2\n3,1\n7,7')).info, { rows: 5, warnings: [/Kept line 6 .* sums/] });
  await gives(
    t,
    'x,y\n1,2\n# a, b, c\n3,4',
    [
      [1, 2],
      [3, 4],
    ],
    /line 3 .* comments/,
  );
});
