// Workbooks come back as they went in, and other formats keep their values, as openpyxl and pyarrow read them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { connect, fit, predict } from '../../packages/cli/bundle/index.js';
import { workbook } from '../../packages/ingest/test/support/workbooks.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { importFolders, urlOf } from '../support/imports.js';
import { needsPython, runPython } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { needsData, referenceData } from '../support/reference-data.js';

t.setTimeout(600_000);

const OPTIONS = { k: 2, columns: ['width', 'height'] };
const { root, source, flags } = importFolders(t);
const redis = await startRedis(t);
const [master] = await Promise.all([startMaster(t, redis, flags), startWorker(t, redis, flags)]);
const remote = connect(master.url);

let files = 0;
const fresh = (ending, folder = root) => join(folder, `${files++}.${ending}`);

function saved(content, ending) {
  const path = fresh(ending, source);
  writeFileSync(path, content);
  return path;
}

/** Clusters a table, and gives the result with the path of its output. */
async function back(table, ending, options = {}, run = fit) {
  const output = fresh(ending);
  return { output, ...(await run(table, { ...OPTIONS, ...options, output })) };
}

/** A cell is [kind, value, format]. openpyxl would take a text that starts with = or # for something else. */
const WRITE = `
import datetime as d, json, sys, openpyxl
from openpyxl.utils.datetime import CALENDAR_MAC_1904
MAKE = {'date': d.datetime.fromisoformat, 'time': d.time.fromisoformat, 'span': lambda ms: d.timedelta(milliseconds=ms)}
for spec in json.load(open(sys.argv[1])):
  book = openpyxl.Workbook(iso_dates=spec.get('iso', False))
  if spec.get('from1904'): book.epoch = CALENDAR_MAC_1904
  for line, row in enumerate(spec['rows'], 1):
    for column, (kind, value, *code) in enumerate(row, 1):
      cell = book.active.cell(line, column, MAKE.get(kind, lambda same: same)(value))
      if kind == 'text': cell.data_type = 's'
      if code: cell.number_format = code[0]
  book.save(spec['path'])
print(0)`;

function writeBooks(specs) {
  const placed = specs.map((spec) => ({ ...spec, path: fresh('xlsx', source) }));
  runPython(WRITE, saved(JSON.stringify(placed), 'json'));
  return placed.map(({ path }) => path);
}

/** For each file, its sheets' names and its rows. A workbook's cell is [type, value, format], and Parquet's its value. */
const READ = `
import json, sys, openpyxl, pyarrow.parquet
plain = lambda value: str(value) if isinstance(value, float) and abs(value) == float('inf') else value
def read(path):
  if path.endswith('.parquet'):
    table = pyarrow.parquet.read_table(path)
    return {'rows': [table.column_names, *([plain(value) for value in row.values()] for row in table.to_pylist())]}
  book = openpyxl.load_workbook(path, data_only=True)
  show = lambda c: [c.value is not None and c.data_type, c.value, c.number_format]
  return {'sheets': book.sheetnames, 'rows': [[show(c) for c in row] for row in book.worksheets[0].iter_rows()]}
print(json.dumps([read(path) for path in sys.argv[1:]], default=lambda value: {type(value).__name__: str(value)}))`;

const readAll = (paths) => runPython(READ, ...paths);
const own = ({ rows }) => rows.map((row) => row.slice(0, -2));
const valuesOf = (read) => own(read).map((row) => (read.sheets ? row.map(([, value]) => value) : row));
const columnsOf = ([names, ...rows]) =>
  Object.fromEntries(names.map((name, at) => [name, rows.map((row) => row[at])]));

const text = (value) => ['text', value];
const place = (row) => [10 * (row % 2) + row / 64, row % 5];
/** The rows of a workbook, with two columns to cluster before the given ones. */
const sheetOf = (headings, rows) => [
  [text('width'), text('height'), ...headings],
  ...rows.map((cells, row) => [...place(row).map((value) => ['number', value]), ...cells]),
];
const rowsOf = (columns) => columns[0].map((_, row) => columns.map((cells) => cells[row]));
const csvOf = (columns, delimiter = ',') =>
  [
    ['width', 'height', ...Object.keys(columns)],
    ...rowsOf(Object.values(columns)).map((cells, row) => [10 * (row % 2), row, ...cells]),
  ]
    .map((row) => `${row.join(delimiter)}\n`)
    .join('');

const among = (...list) => fc.constantFrom(...list);
const ROWS = 12;
const many = (cell) => fc.array(cell, { minLength: ROWS, maxLength: ROWS });
const whole = (min, max) => fc.integer({ min, max });
const double = fc.double({ noNaN: true, min: -1e300, max: 1e300 }).map((value) => value + 0);
const moment = whole(-2e9, 2e9).map((seconds) => new Date(1000 * seconds + 250).toJSON().slice(0, -1));

const CELLS = [
  fc.tuple(
    among('text'),
    among(
      ...['007', '3.10', '3.1', '29E1', '4e1234', '12%', 'NA', 'true', '2024-01-31', '#N/A', '=1+1', '-x'],
      ...[' a', 'b ', '  ', 'two\nlines', '\t', '<&">', 'é😀', 'a_x000D_\nb', '_x005F_x0041_', '[1,2]'],
    ),
    among('General', '@'),
  ),
  fc.tuple(
    among('number'),
    fc.oneof(whole(-999, 99_999), double),
    among(
      ...[
        'General',
        '00000',
        '000.00',
        '0.0%',
        '0%',
        '"$"#,##0.00',
        '#,##0.00\\ [$€-407]',
        '0.00E+00',
        '# ?/?',
        '@',
      ],
      ...['#,##0_);[Red](#,##0)', '000\\-00\\-0000', '0" <&> kg"', '[<100]0.0;0,"k"'],
    ),
  ),
  fc.tuple(
    among('date'),
    moment,
    among('mm-dd-yy', 'd-mmm-yy', 'yyyy-mm-dd hh:mm:ss.000', '[$-407]dddd, d. mmmm yyyy'),
  ),
  fc.tuple(
    among('time'),
    moment.map((iso) => iso.slice(11)),
    among('h:mm', 'h:mm:ss AM/PM', 'mm:ss.0'),
  ),
  fc.tuple(among('span'), whole(-1e8, 1e9), among('[h]:mm', '[h]:mm:ss', '[mm]:ss')),
  fc.tuple(among('boolean'), fc.boolean()),
  fc.tuple(among('error'), among('#DIV/0!', '#N/A', '#REF!')),
  fc.tuple(among('blank'), among(null), among('General', '0.0%')),
];
const HEADINGS = [
  ...[text(' padded '), text('twice'), text('twice'), text('2024'), text('=sum'), ['boolean', true]],
  ...[
    ['number', 2024],
    ['number', 0.5, '0%'],
    ['date', '2024-03-01', 'mmm-yy'],
  ],
];

t.test('every cell of a workbook keeps its type, value and format', needsPython, async (t) => {
  const column = fc.oneof(...[...CELLS, fc.oneof(...CELLS), fc.oneof(...CELLS)].map(many));
  const book = fc.record({
    rows: fc
      .tuple(
        fc.shuffledSubarray(HEADINGS, { minLength: 8, maxLength: 8 }),
        fc.array(column, { minLength: 8, maxLength: 8 }),
      )
      .map(([headings, columns]) => sheetOf(headings, rowsOf(columns))),
    from1904: fc.boolean(),
    iso: among(false, false, true),
  });
  const inputs = writeBooks(fc.sample(book, { seed: 22, numRuns: 16 }));
  const reading = { header: true, headerRow: 1 };
  const runs = [];
  for (const [at, input] of inputs.entries()) {
    const { output, model, labels } = await back(input, 'xlsx', reading);
    const predicted = fresh('xlsx');
    await predict(model, input, { ...reading, output: predicted });
    runs.push({ output, predicted, labels });
    if (at >= 2) continue;
    const bytes = readFileSync(output);
    t.ok(
      bytes.equals(readFileSync((await back(input, 'xlsx', reading, remote.fit)).output)),
      'from a master',
    );
    const imported = await back(urlOf(input), 'xlsx', { ...reading, import: true }, remote.fit);
    runs[at].imported = imported.output;
  }
  const outputs = runs.flatMap(({ output, predicted, imported }) =>
    [output, predicted, imported ?? []].flat(),
  );
  const paths = [...inputs, ...outputs];
  const read = new Map(readAll(paths).map((each, at) => [paths[at], each]));
  for (const [at, { labels, ...ways }] of runs.entries()) {
    for (const [way, path] of Object.entries(ways)) {
      const { rows, sheets } = read.get(path);
      t.strictSame(own({ rows }), read.get(inputs[at]).rows, `${way} ${at}`);
      t.strictSame(
        [sheets, rows.map((row) => row.at(-2)[1])],
        [way === 'predicted' ? ['Table'] : ['Table', 'Clusters'], ['cluster', ...labels]],
      );
    }
  }
});

t.test('workbooks that differ in their order and date system make one table', needsPython, async (t) => {
  const rows = (year) =>
    sheetOf(
      ['day', 'span', 'list'].map(text),
      [1, 2, 3].map((day) => [
        ['date', `${year}-01-0${day}`, 'd-mmm-yy'],
        ['span', 1e8, '[h]:mm'],
        text(`[${day}, 0.50]`),
      ]),
    );
  const [mac, plain, turned] = writeBooks([
    { rows: rows(1990), from1904: true },
    { rows: rows(1901) },
    { rows: rows(1901).map((row) => row.toReversed()) },
  ]);
  const csv = saved('width,height,day,span,list\n1,2,soon,3:30,"[4, 5]"\n', 'csv');
  const [books, mixed] = [await back([mac, turned], 'xlsx'), await back([mac, csv], 'xlsx')];
  const [first, second, joined, withCsv] = readAll([mac, plain, books.output, mixed.output]);
  t.strictSame(own(joined), [...first.rows, ...second.rows.slice(1)]);
  t.strictSame(
    own(withCsv).map((row) => row.slice(0, 4)),
    [
      ...first.rows.map((row) => row.slice(0, 4)),
      [1, 2, 'soon', '3:30'].map((value) => [value > 0 ? 'n' : 's', value, 'General']),
    ],
  );
});

t.test('what openpyxl does not write is kept too', needsPython, async (t) => {
  const cells = [
    { xml: 't="s"><v>0</v>' },
    { xml: 't="s"><v>1</v>' },
    { xml: 't="s"><v>2</v>' },
    { xml: 't="inlineStr"><is><r><t xml:space="preserve">rich </t></r><r><t>text&#13;</t></r></is>' },
    { xml: 't="str"><f>A1</f><v>007</v>' },
    { xml: '><f>1/3</f><v>0.33333333333333331</v>' },
    { xml: '><v>12345678901234567891</v>' },
    { xml: 't="e"><v>#FIELD!</v>' },
    null,
  ];
  const rows = [['width', 'height', 'cell'], ...cells.map((cell, row) => [...place(row), cell])];
  rows.texts = ['', 'a_x000D_b', '_x005F_x0041_'];
  const input = saved(await buffer((await workbook(rows)).stream), 'xlsx');
  const [xlsx, parquet] = [await back(input, 'xlsx'), await back(input, 'parquet')];
  const [before, after, typed] = readAll([input, xlsx.output, parquet.output]);
  t.strictSame(own(after), before.rows);
  t.strictSame(columnsOf(valuesOf(typed)).cell, [
    ...['', 'a\rb', '_x0041_', 'rich text\r', '007', '0.3333333333333333', '12345678901234567891', '#FIELD!'],
    null,
  ]);
});

t.test('in CSV and Parquet, a workbook keeps what its formats mean', needsPython, async (t) => {
  const numbers = (format, ...values) => values.map((value) => ['number', value, format]);
  const columns = {
    zip: numbers('00000', 737, 12_345, 0),
    icd: numbers('000.00', 42.1, 121.125, 7),
    share: numbers('00.0%', 0.998, 0.01234, 1),
    worked: [111_720_000, 1_500, 0].map((ms) => ['span', ms, '[h]:mm']),
    stamp: ['2024-02-29T23:59:59.999', '1904-01-02T00:00:00', '1999-12-31T06:00:00'].map((iso) => [
      'date',
      iso,
      'mm-dd-yy',
    ]),
    release: ['3.10', '3.1', '12'].map(text),
    spelt: ['2024-01-31', '2024-02-01', '2024-02-02'].map(text),
    part: [['number', 3.1], text('3.10'), ['number', 4]],
    rate: ['5%', '6%', '7%'].map(text),
    amount: [['number', 1.25], text('2.50'), ['number', 3]],
    ratio: [
      ['number', 0.5],
      ['error', '#DIV/0!'],
      ['number', 2],
    ],
  };
  const rows = sheetOf(Object.keys(columns).map(text), rowsOf(Object.values(columns)));
  for (const input of writeBooks([{ rows }, { rows, from1904: true }])) {
    const [csv, parquet] = [await back(input, 'csv'), await back(input, 'parquet')];
    t.strictSame(
      readFileSync(csv.output, 'utf8')
        .trim()
        .split('\n')
        .slice(1)
        .map((line) => line.split(',').slice(2, -2).join()),
      [
        '00737,042.10,0.998,31:02,2024-02-29T23:59:59.999,3.10,2024-01-31,3.1,5%,1.25,0.5',
        '12345,121.125,0.01234,0:00:01.500,1904-01-02,3.1,2024-02-01,3.10,6%,2.50,#DIV/0!',
        '00000,007.00,1,0:00,1999-12-31T06:00:00,12,2024-02-02,4,7%,3,2',
      ],
    );
    const { width: _, height: __, ...read } = columnsOf(valuesOf(readAll([parquet.output])[0]));
    t.strictSame(read, {
      zip: ['00737', '12345', '00000'],
      icd: ['042.10', '121.125', '007.00'],
      share: [0.998, 0.01234, 1],
      worked: ['31:02', '0:00:01.500', '0:00'],
      stamp: ['2024-02-29 23:59:59.999000', '1904-01-02 00:00:00', '1999-12-31 06:00:00'].map((datetime) => ({
        datetime,
      })),
      release: ['3.10', '3.1', '12'],
      spelt: ['2024-01-31', '2024-02-01', '2024-02-02'],
      part: ['3.1', '3.10', '4'],
      rate: ['5%', '6%', '7%'],
      amount: [1.25, 2.5, 3],
      ratio: [0.5, null, 2],
    });
    t.match(parquet.warnings.at(-1), /as null.*"ratio" \(it has "#DIV\/0!"\)/);
  }
});

const amount = whole(-99_999, 99_999).map((value) => value / 100);
/** Ways in which programs print a measurement. */
const AMOUNTS = [
  amount.map((value) => value.toFixed(2)),
  amount.map((value) => (value / 7).toExponential(18)),
  amount.map((value) => (value / 7).toPrecision(17)),
  double.map(String),
  among('1.50', '2.25', '1e-5', '1E+05', '1e6', '2.5E3', '9', '9.0', '0.00', '-0.00', '.5', '+4'),
  // C's printing of a float32 whose twentieth digit is its last.
  among('1.000001907348632812e+00', '2.500000000000000000e-01'),
];
/** Any of these makes codes of a column of amounts. */
const CODES = [
  ...[
    ['2023E3'],
    ['1E5'],
    ['123e45'],
    ['042.10'],
    ['007'],
    ['3.10', '3.1'],
    ['250.0', '250.00'],
    ['4e1234'],
    ['1e-999'],
  ],
  ...[['2657.365498095155300416'], ['0.12345678901234567'], ['123456789012345678901'], ['+441234567890']],
];

t.test('delimited text keeps its amounts as numbers, and its codes as text', needsPython, async (t) => {
  const amounts = fc.oneof(...AMOUNTS.map(many));
  const withCode = (code) =>
    amounts.chain((cells) => fc.shuffledSubarray([...code, ...cells].slice(0, ROWS), { minLength: ROWS }));
  const table = fc.tuple(fc.tuple(...AMOUNTS.map(many)), fc.tuple(...CODES.map(withCode)));
  const runs = [];
  for (const [at, [numbers, codes]] of fc.sample(table, { seed: 22, numRuns: 6 }).entries()) {
    const named = (columns) => Object.fromEntries(columns.map((cells, column) => [`c${column}`, cells]));
    const input = saved(csvOf(named([...numbers, ...codes])), 'csv');
    const wanted = named([...numbers.map((cells) => cells.map((cell) => Number(cell) + 0)), ...codes]);
    for (const ending of ['xlsx', 'parquet'])
      runs.push({ wanted, ...(await back(input, ending, {}, at < 2 ? remote.fit : fit)) });
  }
  for (const [at, read] of readAll(runs.map(({ output }) => output)).entries()) {
    const { width: _, height: __, ...columns } = columnsOf(valuesOf(read));
    t.strictSame(columns, runs[at].wanted);
    t.match(runs[at].warnings.at(-1), /written as text: "c6" \(it has/);
  }
});

t.test(
  'infinity, a code with the other decimal mark, and what looks like an escape',
  needsPython,
  async (t) => {
    const columns = {
      ratio: ['1,5', '-inf', '2,25', '0,125', '7,5'],
      release: ['1.9', '3.10', '3.1', '2.5', '4.7'],
      First_x0020_Name: ['_x0041_', 'b', 'c', 'd', 'e'],
    };
    const input = saved(csvOf(columns, ';'), 'csv');
    const [xlsx, parquet] = readAll([
      (await back(input, 'xlsx')).output,
      (await back(input, 'parquet')).output,
    ]);
    for (const read of [xlsx, parquet])
      t.hasStrict(columnsOf(valuesOf(read)), { ...columns, ratio: [1.5, '-inf', 2.25, 0.125, 7.5] });
  },
);

const WRITE_TYPED = `
import datetime as d, sys, pyarrow as pa, pyarrow.feather, pyarrow.parquet
from decimal import Decimal
table = pa.table({
  'width': [1, 9], 'height': [1, 2],
  'price': [Decimal('1.50'), None], 'balance': [Decimal('12345678901234567.89'), Decimal('0.25')], 'key': [2**53 + 1, 7],
  'nanos': pa.array([10**18 + 1, None], pa.timestamp('ns')), 'millis': pa.array([10**18 + 10**6, None], pa.timestamp('ns')),
  'zoned': pa.array([0, None], pa.timestamp('s', 'Asia/Tokyo')), 'day': [d.date(1800, 1, 1), d.date(2024, 2, 29)],
  'wait': pa.array([90_500, None], pa.duration('ms')), 'bytes': [b'\\0\\xff', None], 'ratio': [float('-inf'), 0.5],
  'flag': [True, False], 'word': ['true', 'false'], 'spelt': ['2024-01-31', None], 'code': ['3.10', '12'],
})
pa.feather.write_feather(table, sys.argv[1], compression='uncompressed')
pa.parquet.write_table(table, sys.argv[2])
print(0)`;

t.test('in a workbook, the types of Arrow and Parquet are exact or text', needsPython, async (t) => {
  const inputs = [fresh('arrow'), fresh('parquet')];
  runPython(WRITE_TYPED, ...inputs);
  for (const input of inputs) {
    const {
      width: _,
      height: __,
      ...read
    } = columnsOf(valuesOf(readAll([(await back(input, 'xlsx')).output])[0]));
    t.strictSame(read, {
      price: [1.5, null],
      balance: ['12345678901234567.89', '0.25'],
      key: ['9007199254740993', '7'],
      nanos: ['2001-09-09T01:46:40.000000001', null],
      millis: [{ datetime: '2001-09-09 01:46:40.001000' }, null],
      zoned: ['1970-01-01T00:00:00.000Z', null],
      day: ['1800-01-01', { datetime: '2024-02-29 00:00:00' }],
      wait: ['PT90.5S', null],
      bytes: ['0x00ff', null],
      ratio: ['-Infinity', 0.5],
      flag: [true, false],
      word: ['true', 'false'],
      spelt: ['2024-01-31', null],
      code: ['3.10', '12'],
    });
  }
});

t.test('a string of JSON is no boolean', needsPython, async (t) => {
  const rows = [true, false].map((flag, row) => ({ width: row, height: row, flag, word: String(flag) }));
  const input = saved(JSON.stringify(rows), 'json');
  for (const read of readAll([(await back(input, 'xlsx')).output, (await back(input, 'parquet')).output]))
    t.strictSame(valuesOf(read).slice(1), rows.map(Object.values));
});

t.test('a workbook of several partitions keeps each row with its cells', needsPython, async (t) => {
  // Texts as long as a cell may be fill a partition in a hundred rows.
  const cells = (row) => [text(`${row}`.padEnd(32_767, 'x')), ['number', row, `0" of ${row % 150}"`]];
  const rows = sheetOf(
    ['note', 'count'].map(text),
    Array.from({ length: 300 }, (_, row) => cells(row)),
  );
  const [input] = writeBooks([{ rows }]);
  const [before, after] = readAll([input, (await back(input, 'xlsx')).output]);
  t.ok(isDeepStrictEqual(own(after), before.rows));
});

const CASES = 'cases/cells';
t.test(
  'the reference cases keep their cells',
  { skip: needsPython.skip || needsData(CASES).skip },
  async (t) => {
    for (const name of readdirSync(referenceData(CASES)).filter((name) => /\.(xlsx|csv)$/.test(name))) {
      const input = referenceData(`${CASES}/${name}`);
      const outputs = [];
      for (const ending of name.endsWith('.csv') ? ['xlsx', 'parquet'] : ['xlsx'])
        for (const run of [fit, remote.fit]) outputs.push((await back(input, ending, { k: 3 }, run)).output);
      if (name.endsWith('.xlsx')) {
        const [before, ...after] = readAll([input, ...outputs]);
        t.strictSame(after.map(own), [before.rows, before.rows], name);
        continue;
      }
      const wanted = readFileSync(input, 'utf8')
        .trim()
        .split(/\r?\n/)
        .slice(1)
        .map((line) => line.split(','));
      for (const read of readAll(outputs))
        t.strictSame(
          valuesOf(read).slice(1),
          wanted.map(([code, ...rest]) => [code, ...rest.map(Number)]),
          name,
        );
    }
  },
);
