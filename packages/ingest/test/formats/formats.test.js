import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { ARRAYS, FIXTURES, files, fixture, npy, readFixture, refused } from '../support/format-files.js';
import { read, streamOf } from '../support/tables.js';

t.setTimeout(600_000);
const folder = t.testdir();
process.env.TMPDIR = join(folder, 'tmp');
mkdirSync(process.env.TMPDIR);

function saved(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return files(join(folder, name));
}

t.test('one table in every format is one table', async (t) => {
  const essence = ({ names, rows, info }) => [
    names,
    rows,
    info.columns.map(({ type }) => type),
    info.warnings.filter((warning) => !/as a (title|total)/.test(warning)),
  ];
  const table = await readFixture('table.csv');
  t.equal(table.rows.length, 60);
  const lines = fixture('table.jsonl').toString().trim().split('\n');
  const forms = [
    ...readdirSync(FIXTURES)
      .filter((name) => name.startsWith('table'))
      .map((name) => [name, fixture(name)]),
    ['array', `[\r\n${lines.join(',\r\n').replaceAll(',"z"', ',\n "z"')}\n]\n`],
    ['lists', JSON.stringify([table.names, ...table.rows])],
    ['wrapped', `{"data": [${lines}]}`],
    ['split', JSON.stringify({ columns: table.names, index: [...table.rows.keys()], data: table.rows })],
    ['UTF-16', Buffer.from(`\ufeff${lines.join('\n')}`, 'utf16le')],
  ];
  for (const [name, bytes] of forms) {
    for (const input of [saved('wrong.csv', bytes), streamOf(bytes, 97), saved('packed', gzipSync(bytes))]) {
      t.strictSame(essence(await read(input)), essence(table), name);
    }
    const { cells } = await read(streamOf(bytes), {}, { keepOriginals: true, allColumns: true });
    const texts = table.rows.map((row) => row.map((cell) => String(cell ?? '')));
    t.strictSame(
      cells,
      name === 'table.csv' ? (await readFixture(name, {}, { keepOriginals: true })).cells : texts,
    );
  }
});

t.test('JSON', async (t) => {
  const nested = await read(
    '{"pos":null,"e":[1,2],"tags":[1]}\n\n{"tags":[1,2],"pos":{"x":1,"y":{"z":NaN}},"e":[3,null],"__proto__":5}',
  );
  t.strictSame(nested.names, ['e.1', 'e.2', 'tags', 'pos.x', 'pos.y.z', '__proto__']);
  t.strictSame(nested.rows, [
    [1, 2, '[1]', null, null, null],
    [3, null, '[1,2]', 1, null, 5],
  ]);
  t.strictSame(nested.info.columns[1].firstMissing, { row: 1, line: 3 });

  const late = `${'{"a":1,"b":2,"c":3,"d":4}\n'.repeat(140_000)}{"late":5}\n`;
  const { info } = await read(late);
  t.match(info, { partitionRows: { length: 2 }, columns: { 4: { name: 'late', missing: 140_000 } } });
  t.equal((await read(late, {}, { keepOriginals: true, allColumns: true })).cells[0].length, 5);

  const ids = await read(
    '{"id":12345678901234567891,"x":0.12345678901234567}\n{"id":1}',
    {},
    { keepOriginals: true },
  );
  t.strictSame(ids.cells[0], ['12345678901234567891', '0.12345678901234566']);
  t.match(await read('[1,2]\n[3,4]'), { rows: { length: 2 }, info: { array: true, header: false } });
  t.strictSame((await read('[1, 2, 3]')).rows, [[1], [2], [3]]);
  t.strictSame((await read('[1],[2]\n3,4\n', { header: true })).names, ['[1]', '[2]']);
  t.strictSame((await read('PAR1,PAR2\n3,4\n')).names, ['PAR1', 'PAR2']);

  await refused(t, '[]', /empty/, 'empty_input');
  await refused(t, '{"a":1}\n{"a":2,}\n', /line 2: the row is not valid JSON/);
  await refused(t, '{"a":1}\n{"a":2\n{"a":3}\n', /line 2: the row is never closed/);
  await refused(t, '{"a":1}\n[2]\n', /line 2: the row is not an object/);
  await refused(t, '[{"a":1},{"a":2}', /array is never closed/);
  await refused(t, '[{"a":1}{"a":2}]', /comma/);
  await refused(t, '{"a":{"x":1,"y":2},"b":[3,4]}', /orient="records"/);
  await refused(t, `{"a":${'['.repeat(100_000)}`, /nested/);

  const text = fc.string({ unit: fc.constantFrom(...'"\\[]{},:\n é😀') }).map((noise) => `w${noise}w`);
  const row = fc.record(
    { n: fc.double({ noNaN: true, noDefaultInfinity: true }), s: text },
    { noNullPrototype: true },
  );
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1 }),
    fc.integer({ min: 1, max: 9 }),
    async (rows, size) => {
      // Only what follows the head of 64 kB comes in the sender's own chunks.
      const start = Buffer.from(`[{"n":0,"s":"w"},${' '.repeat(1 << 16)}`);
      async function* stream() {
        yield start;
        yield* streamOf(JSON.stringify(rows).slice(1), size).stream;
      }
      const { rows: got } = await read({ kind: 'stream', name: 'in', stream: stream() });
      return JSON.stringify(got.slice(1)) === JSON.stringify(rows.map(({ n, s }) => [n, s]));
    },
  );
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 60 }), 'any chunk boundary');
});

t.test('Parquet', async (t) => {
  const { names, rows, cells, info } = await readFixture('types.parquet', {}, { keepOriginals: true });
  t.strictSame(Object.fromEntries(names.map((name, at) => [name, rows[0][at]])), {
    d4: 0.3,
    d18: -1234567.891,
    d38: Number('-0.123456789012345678'),
    big: 2 ** 53,
    u32: 4e9,
    flag: 'true',
    stamp: '2024-02-29T13:30:00.250',
    clock: '06:15:00',
    'pos.x': 1.5,
    'pos.y.z': 2,
    'emb.1': 0.5,
    'emb.2': null,
    'emb.3': -2,
    tags: '["a","b"]',
  });
  t.strictSame(new Set(rows[1]), new Set([null]));
  t.equal(cells[0][3], '9007199254740993');
  t.match(info.warnings, [/index of pandas/]);

  const lists = await readFixture('lists.parquet');
  t.strictSame(
    lists.rows,
    Array.from({ length: 60 }, (_, row) => (row === 50 ? ['[1]', null, null] : [row, row / 2, -row - 1])),
  );
  t.match(lists.info.columns[0].strays, { count: 1, first: { row: 50 } });

  const data = Array.from({ length: 300_000 }, (_, row) => row / 4);
  const columnData = ['a', 'b'].map((name) => ({ name, data, type: 'DOUBLE' }));
  const long = await read(streamOf(parquetWriteBuffer({ columnData, rowGroupSize: 70_000 })));
  t.ok(long.info.partitionRows.length > 1);
  t.ok(long.rows.length === data.length && long.rows.every(([a, b], row) => a === data[row] && b === a));
});

t.test('.npy', async (t) => {
  const makers = { b: (i) => i % 2, u: (i) => i * 20, i: (i) => i - 5, f: (i) => (i - 5) / 8 };
  const matrixOf = (value) => [0, 3, 6, 9].map((first) => [0, 1, 2].map((at) => value(first + at)));
  for (const [index, bytes] of ARRAYS.slice(0, 48).entries()) {
    const expected = matrixOf(makers['buuuuiiiifff'[index >> 2]]);
    for (const input of [streamOf(bytes), saved('a', bytes)])
      t.strictSame((await read(input)).rows, expected);
  }
  const [halves, second, cube, complex, records, objects] = ARRAYS.slice(48);
  t.strictSame((await read(halves)).rows, [[2 ** -24], [65504], [null], [null]]);
  t.match(await read(second), { rows: matrixOf((i) => i), info: { array: true, header: false } });
  await refused(t, cube, /3 dimensions.*reshape/);
  await refused(t, complex, /type c8/);
  await refused(t, records, /records/);
  await refused(t, objects, /pickled/);
  await refused(t, Buffer.concat([second, second]), /bytes follow/);

  const [rows, columns] = [6000, 100];
  const values = Float32Array.from({ length: rows * columns }, (_, at) => Math.sin(at));
  values.set([Number.NaN, Infinity, -0], 5000);
  const turned = values.map((_, at) => values[(at % rows) * columns + Math.floor(at / rows)]);
  const lists = Array.from({ length: rows }, (_, row) => [
    ...values.subarray(row * columns, (row + 1) * columns),
  ]);
  // A partition holds more rows of float32.
  const readAsText = async (input) =>
    JSON.stringify(await read(input), (key, value) => (key === 'partitionRows' ? undefined : value));
  const expected = await readAsText({ kind: 'rows', rows: lists });
  for (const bytes of [npy(values, [rows, columns]), npy(turned, [rows, columns], true)]) {
    for (const input of [streamOf(bytes, 9999), saved('a', bytes)])
      t.ok((await readAsText(input)) === expected);
  }
  t.ok((await readAsText({ kind: 'matrix', values, columns })) === expected);
  t.equal(values[5002], -0, "the caller's array is left as it was");
});

t.test('.xlsx', async (t) => {
  const { names, rows, info } = await readFixture('cells.xlsx');
  t.strictSame(names, ['sum', 'share', 'when', 'note']);
  t.strictSame(rows, [
    [3, 0.25, '2024-02-29T13:30:00', 'a <b>\r & c'],
    [null, 12.5, '1900-01-05', 'true'],
    [1e-7, 1.5, '06:15:00', 'xy'],
  ]);
  t.strictSame(info.columns[0].firstMissing, { row: 1, line: 3 });
  t.match(info.warnings, [/Only the sheet "Cells".*--sheet.*"2019"/]);
  for (const sheet of ['2019', '3', 3])
    t.strictSame((await readFixture('cells.xlsx', { sheet })).names, ['old']);
  t.strictSame((await readFixture('cells.xlsx', { sheet: 'hidden' })).names, ['secret']);
  await refused(t, fixture('cells.xlsx'), /no sheet "x".*"Cells"/, 'invalid_option', { sheet: 'x' });
  t.match((await readFixture('table-titled.xlsx')).info.warnings, [
    /lines 1 to 2 .* title/,
    /line 65 .* total/,
  ]);
  t.match((await readFixture('unsaved.xlsx')).info.warnings, [/no saved result.*line 3/]);
});

t.test('a folder is its part files in natural order', async (t) => {
  const root = t.testdir({
    good: {
      'part-10.csv': 'b,a\n6,5\n',
      'part-2.jsonl': '{"b":4}\n{"b":4,"a":3}\n',
      'part-1.csv.gz': gzipSync('a,b\n1,2\n'),
      'year=2024': { 'part-0': 'a,b\n7,8\n' },
      _SUCCESS: '',
      _temporary: { x: 'junk' },
      '.hidden': 'junk',
      'part-1.crc': 'junk',
    },
    keys: { 1: '{"a":1}\n{"a":2}', 2: '{"b":4,"a":3}' },
    other: { 1: '{"a":1}\n{"a":2}', 2: '{"b":4}' },
    none: { _SUCCESS: '' },
  });
  const at = (name) => files(join(root, name));
  const { rows, info } = await read(at('good'));
  t.equal(rows.join(' '), '1,2 ,4 3,4 5,6 7,8,2024');
  t.match(info.columns[0].firstMissing, { file: /part-2.jsonl$/, line: 1 });
  t.strictSame(info.warnings, []);
  const keys = await read(at('keys'));
  t.match(
    [keys.names, keys.rows[2], keys.info.warnings],
    [['a', 'b'], [3, 4], [/differ in their columns.*"b"/]],
  );
  await refused(t, at('other'), /2 lacks the column "a" of .*1/);
  await refused(t, at('none'), /has no data files/, 'empty_input');
});

t.test('other files are named for what they are, from their start alone', async (t) => {
  for (const [start, message] of [
    ['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', /\.xls\).*Save it as \.xlsx/],
    [`PK\x03\x04${'\0'.repeat(26)}mimetypeapplication/vnd.oasis.opendocument`, /OpenDocument/],
    ['%PDF-1.7\n', /PDF/],
    ['\x89PNG\r\n', /image/],
    ['SQLite format 3\0', /SQLite/],
    ['\x80\x04\x95', /pickle/],
    ['<!DOCTYPE html>', /web page/],
    ['\x7fELF\x02', /binary file/],
  ]) {
    async function* endless() {
      yield Buffer.from(start, 'latin1');
      for (;;) yield Buffer.alloc(4096);
    }
    await refused(t, { kind: 'stream', name: 'in', stream: endless() }, message);
  }
});

t.test('no temporary file stays behind', async (t) => {
  t.strictSame(readdirSync(process.env.TMPDIR), []);
});
