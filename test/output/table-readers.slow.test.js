// What `output` writes, as other programs read it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import t from 'tap';
import { fit } from '../../packages/cli/bundle/index.js';
import { needsPython, runPython } from '../support/python.js';
import { riders } from '../support/riders.js';

const MESSY = `id;zip;note;spend;share;weight;visits;day
1234567890123456789;01234;=1+1;1.200,50 €;12,5%;1,5;1;2024-01-05
1234567890123456788;12345;"a;""b""
<c> & d";-3,25 €;7%;-2,5;2;2024-01-06
-9223372036854775808;00001;NA;5,00 €;NA;;few;2024-01-07
4;99999;" é😀 ";6,00 €;1%;0,1;4;
`;
const OPTIONS = { k: 2, columns: ['weight'] };

const PANDAS = `
import json, sys, pandas
read = lambda path, **more: pandas.read_csv(path, sep=';', decimal=',', **more)
as_text = [read(path, dtype=str, keep_default_na=False).to_dict('list') for path in sys.argv[1:]]
print(json.dumps([*as_text, read(sys.argv[2], float_precision='round_trip').distance.fillna(-1).tolist()]))`;

/** A cell is its value, or for any type but a number or a text, [type, value]. */
const OPENPYXL = `
import json, sys, openpyxl
show = lambda c: c.value if c.data_type in ('n', 's', 'inlineStr') else [c.data_type, str(c.value)]
print(json.dumps({s.title: [[show(c) for c in row] for row in s.iter_rows()] for s in openpyxl.load_workbook(sys.argv[1])}))`;

const MAKE_WORKBOOK = `
import datetime as d, sys, openpyxl
book = openpyxl.Workbook()
for row in [
  ['x', 'day', 'stamp', 'clock', 'member', 'card'],
  [1.5, d.date(2024, 2, 29), d.datetime(2024, 2, 29, 13, 30, 5), d.time(6, 15), True, '007'],
  [2, d.date(1960, 1, 1), d.datetime(2024, 3, 1), d.time(23, 59, 59), False, '12'],
  [9, None, None, None, None, '123456789012345678901234'],
]: book.active.append(row)
book.save(sys.argv[1])
print(0)`;

const columnsOf = ([names, ...rows]) =>
  Object.fromEntries(names.map((name, at) => [name, rows.map((row) => row[at])]));
const added = ({ labels, distances }) => ({
  cluster: Array.from(labels, (label) => (label < 0 ? null : label)),
  distance: Array.from(distances, (distance) => (Number.isNaN(distance) ? null : distance)),
});

async function readParquet(path) {
  const file = new Uint8Array(readFileSync(path)).buffer;
  const rows = await parquetReadObjects({ file });
  const { schema, row_groups: groups } = parquetMetadata(file);
  const columns = Object.fromEntries(schema.slice(1).map(({ name }) => [name, rows.map((row) => row[name])]));
  return { columns, groups: groups.length, types: schema.slice(1).map(({ type }) => type) };
}

/** Clusters the messy table, and gives the paths of input and output. */
async function writeMessy(t, ending) {
  const folder = t.testdir({ 'in.csv': MESSY });
  const [input, output] = ['in.csv', `out.${ending}`].map((name) => join(folder, name));
  return { input, output, result: await fit(input, { ...OPTIONS, output }) };
}

t.test('pandas reads the CSV as it reads the input, but for the guard', needsPython, async (t) => {
  const { input, output, result } = await writeMessy(t, 'csv');
  const [before, { cluster, distance: _, ...after }, distances] = runPython(PANDAS, input, output);
  t.strictSame(after, { ...before, note: before.note.with(0, "'=1+1") });
  t.strictSame(cluster, ['0', '1', '', '0']);
  t.strictSame(distances, added(result).distance.with(2, -1));
});

t.test('openpyxl finds numbers as numbers, and codes and formulas as text', needsPython, async (t) => {
  const { output, result } = await writeMessy(t, 'xlsx');
  const { Table, Clusters } = runPython(OPENPYXL, output);
  t.strictSame(columnsOf(Table), {
    id: ['1234567890123456789', '1234567890123456788', '-9223372036854775808', '4'],
    zip: ['01234', '12345', '00001', '99999'],
    note: ['=1+1', 'a;"b"\n<c> & d', 'NA', ' é😀 '],
    spend: [1200.5, -3.25, 5, 6],
    share: [0.125, 0.07, 'NA', 0.01],
    weight: [1.5, -2.5, null, 0.1],
    visits: [1, 2, 'few', 4],
    day: ['2024-01-05', '2024-01-06', '2024-01-07', null],
    ...added(result),
  });
  t.hasStrict(columnsOf(Clusters), {
    cluster: [0, 1],
    rows: [2, 1],
    share: [2 / 3, 1 / 3],
    'centre: weight': [0.8, -2.5],
  });
  t.match(Clusters[2].join(), /low weight \(-1\.\d\)/);
});

const CENTERS = `
import json, sys, openpyxl
sheet = openpyxl.load_workbook(sys.argv[1])['Clusters']
print(json.dumps({name.value: [str(cell.value), cell.number_format] for name, cell in zip(sheet[1], sheet[int(sys.argv[2]) + 2])}))`;

t.test("a workbook has the centres in their columns' terms", needsPython, async (t) => {
  const output = join(t.testdir(), 'out.xlsx');
  const { labels } = await fit(riders(300), { k: 3, scale: 'auto', output });
  t.match(runPython(CENTERS, output, String(labels[2])), {
    'centre: income': ['no value'],
    'centre: contract=prepaid': [/^0\.[89]/, /^0%$/],
    'centre: service': [/^Strongly disagree \(1\.\d\)$/],
    'centre: hour': [/^1[45]:\d\d$/],
    'centre: born': [/^2023-(09|10)-/, 'yyyy-mm-dd'],
  });
});

t.test('hyparquet finds each column in a type that loses nothing', async (t) => {
  const { output, result } = await writeMessy(t, 'parquet');
  t.strictSame((await readParquet(output)).columns, {
    id: [1234567890123456789n, 1234567890123456788n, -9223372036854775808n, 4n],
    zip: ['01234', '12345', '00001', '99999'],
    note: ['=1+1', 'a;"b"\n<c> & d', 'NA', ' é😀 '],
    spend: [1200.5, -3.25, 5, 6],
    share: [0.125, 0.07, null, 0.01],
    weight: [1.5, -2.5, null, 0.1],
    visits: ['1', '2', 'few', '4'],
    day: ['2024-01-05', '2024-01-06', '2024-01-07', null],
    ...added(result),
  });
  t.match(result.warnings.at(-1), /written as text: "visits" \(it has "few"\)/);
});

t.test("a workbook's dates, times and booleans keep their types", needsPython, async (t) => {
  const folder = t.testdir();
  const [input, xlsx, parquet] = ['in.xlsx', 'out.xlsx', 'out.parquet'].map((name) => join(folder, name));
  runPython(MAKE_WORKBOOK, input);
  for (const output of [xlsx, parquet]) await fit(input, { k: 2, columns: ['x'], output });
  t.strictSame(
    runPython(OPENPYXL, xlsx).Table.map((row) => row.slice(0, -2)),
    runPython(OPENPYXL, input).Sheet,
  );
  const { day, stamp, member, card } = (await readParquet(parquet)).columns;
  t.strictSame(day, [new Date('2024-02-29'), new Date('1960-01-01'), null]);
  t.strictSame(stamp, [new Date('2024-02-29T13:30:05Z'), new Date('2024-03-01'), null]);
  t.strictSame(member, [true, false, null]);
  t.strictSame(card, ['007', '12', '123456789012345678901234']);
});

t.test('float32 with no names stays exact over several partitions and row groups', async (t) => {
  const output = join(t.testdir(), 'out.parquet');
  const values = Float32Array.from({ length: 70_000 * 8 }, (_, i) => Math.sin(i));
  const result = await fit({ values, columns: 8 }, { k: 2, maxIter: 1, refine: false, output });
  const { columns, groups, types } = await readParquet(output);
  t.equal(groups, 3);
  t.strictSame(types, [...new Array(8).fill('FLOAT'), 'INT32', 'DOUBLE']);
  t.ok(values.every((value, i) => columns[`column${(i % 8) + 1}`][i >> 3] === value));
  t.ok(result.labels.every((label, row) => columns.cluster[row] === label));
  t.ok(result.distances.every((distance, row) => columns.distance[row] === distance));
});

t.test('a code or a fraction in the last partition settles the type of the whole column', async (t) => {
  const folder = t.testdir({
    'in.csv': `x,code,amount,big\n${'1,12,3,0.5\n'.repeat(300_000)}2,007,0.5,9007199254740993\n`,
  });
  const output = join(folder, 'out.parquet');
  await fit(join(folder, 'in.csv'), { k: 1, columns: ['x'], output });
  const { code, amount, big } = (await readParquet(output)).columns;
  t.strictSame(
    [code, amount, big].map((column) => [column[0], column.at(-1)]),
    [
      ['12', '007'],
      [3, 0.5],
      ['0.5', '9007199254740993'],
    ],
  );
});
