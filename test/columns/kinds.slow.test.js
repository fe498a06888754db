// Whole fits with no option, on tables that need a kind to come out right.
import { readFileSync } from 'node:fs';
import { fit } from 'pfkmeans';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { amount, csvOf, meansOf, span, tableOf } from '../support/column-tables.js';
import { answerOf, fitRows } from '../support/fit-rows.js';
import { fitJson, pfk } from '../support/pfk.js';

/** Row i is in group i modulo the number of centres. */
const around =
  (centers, spread) =>
  (row, { normal }) =>
    Number((centers[row % centers.length] + spread * normal()).toFixed(3));
const wrapped = (make, from, period) => (row, random) =>
  Number((((make(row, random) - from + period) % period) + from).toFixed(3));
const PROFILES = [
  [1, 5, 2],
  [5, 1, 1],
  [2, 4, 5],
  [5, 2, 5],
  [1, 1, 4],
  [4, 5, 1],
];

/** Six questions, each answered near its group's level. */
const questions = (say) =>
  Object.fromEntries(
    PROFILES.map((levels, j) => [
      `q${j}`,
      (row, random) => say(Math.min(5, Math.max(1, Math.round(around(levels, 0.45)(row, random)))), random),
    ]),
  );
const AGREEMENT = ['Strongly disagree', 'Disagree', 'Neutral', 'Agree', 'Strongly agree'];
const stamp = (row) => new Date(Date.UTC(2023, 4, 1, 0, 17 * row)).toISOString();

const CASES = {
  'readings below a limit': [
    3,
    {
      lead: (row, random) => (row % 3 ? around([0, 12, 30], 1)(row, random) : '<0.2'),
      iron: around([5, 70, 35], 2),
    },
  ],
  'places across the date line': [
    3,
    { lat: around([-15, 30, -45], 1), lon: wrapped(around([180, 140, -140], 1.5), -180, 360) },
  ],
  'hours across midnight': [2, { hour: wrapped(around([0, 11], 0.9), 0, 24), spend: around([20, 45], 3) }],
  'numbered answers of a form': [
    3,
    { Timestamp: stamp, ...questions((level) => ['1 - Bad', 2, 3, 4, '5 - Great'][level - 1]) },
  ],
  'worded answers': [3, questions((level, { below }) => (below(25) ? AGREEMENT[level - 1] : "Don't know"))],
  'a region called NA': [
    3,
    {
      market: (row) => ['LATAM', 'NA', 'EMEA'][row % 3],
      x: around([10, 50, 90], 3),
      y: around([60, 10, 70], 3),
    },
  ],
  'codes for no answer': [3, questions((level, { below }) => (below(20) ? level : 97 + below(3)))],
};

for (const [name, [k, columns]] of Object.entries(CASES)) {
  t.test(name, async (t) => {
    const file = `${t.testdir({ 'table.csv': csvOf(tableOf(columns, 240)) })}/table.csv`;
    const result = await fit(file);
    t.match(result, { k, skippedRows: 0 });
    t.same(result.ignoredColumns, columns.Timestamp ? [{ name: 'Timestamp', reason: 'date' }] : []);
    const astray = [...result.labels].filter((label, row) => label !== result.labels[row % k]);
    t.ok(astray.length <= 2, `${astray.length} rows are not with their group`);
  });
}

t.test('a million values, most of which come once', async (t) => {
  const lines = Array.from(
    { length: 1_500_000 },
    (_, i) => `${i % 7},${i % 3 ? `s${i}` : ['web', 'app'][i % 2]}`,
  );
  const file = `${t.testdir({ 'table.csv': ['x,source', ...lines].join('\n') })}/table.csv`;
  const { means } = await meansOf(file, { memoryMb: 400 });
  t.same([...means.keys()], ['x', 'source=app', 'source=web', 'source=(other)']);
  t.ok(Math.abs(means.get('source=(other)') - 2 / 3) < 1e-9);
});

const EVERY_KIND = {
  customer_id: (_, { below }) => `C${below(900)}`,
  spend: (row, random) => (row % 50 ? around([10, 50, 90], 4)(row, random) : null),
  lead: (row, random) => (row % 3 ? amount(row, random) : '<0.5'),
  answer: [...span(1, 5), 99],
  region: (row) => ['NA', 'EU', 'APAC'][row % 3],
  source: (row, { below }) => (below(2) ? ['web', 'Web', 'app'][below(3)] : `partner ${row}`),
  member: 'yes|no',
  said: [...AGREEMENT, 'Prefer not to say'],
  born: (row) => `${1 + (row % 28)}/${1 + (row % 11)}/${1950 + (row % 47)}`,
  created_at: stamp,
  hour: wrapped(around([0, 8, 16], 1), 0, 24),
  lat: around([-15, 30, -45], 1),
  lon: wrapped(around([180, 140, -140], 1.5), -180, 360),
};

t.test('one answer for any partitioning and memory', async (t) => {
  const rows = tableOf(EVERY_KIND, 10_000);
  const options = { k: 3, scale: 'standard', categorical: 'auto', missing: 'auto' };
  t.equal(
    answerOf(await fitRows(rows, { ...options, partitions: 13 }, { cacheBytes: 20_000, batchCells: 5000 })),
    answerOf(await fitRows(rows, options)),
  );
});

t.test('a cluster gives the embedded answer on a table of every kind', async (t) => {
  const file = `${t.testdir({ 'table.csv': csvOf(tableOf(EVERY_KIND, 10_000)) })}/table.csv`;
  const { master, api } = await startCluster(t);
  const flags = ['--kind', 'answer=category', '--column-weight', 'member=0.5'];
  const embedded = await fitJson([file, ...flags]);
  t.match(embedded, {
    k: 3,
    skippedRows: 0,
    ignoredColumns: [{ name: 'customer_id' }, { name: 'created_at' }],
  });
  t.equal(
    answerOf(await fitJson([file, ...flags, '--server', master.url, '--partitions', 5])),
    answerOf(embedded),
  );

  const { id } = await api.upload(readFileSync(file));
  const job = await api.submit(id, { kinds: { answer: 'category' }, columnWeights: { member: 0.5 } });
  t.match(job.options, { missing: 'auto', categorical: 'auto', kinds: { answer: 'category' } });
  t.equal(answerOf((await api.finished(job.id)).result), answerOf(embedded), 'by REST');
  t.strictSame(
    await api.get(`/v1/datasets/${id}/profile`),
    JSON.parse((await pfk(['profile', file, '--json'])).stdout),
  );
  const births = await api.upload(csvOf(tableOf({ born: EVERY_KIND.born })));
  t.match(
    await api.finished((await api.submit(births.id)).id),
    { result: { columns: ['born'] } },
    'a lone date',
  );
  for (const [kinds, code] of [
    [{ said: 'words' }, 'invalid_option'],
    [{ sad: 'flag' }, 'unknown_column'],
  ])
    t.match((await api.send('POST', '/v1/jobs', { json: { datasetId: id, options: { kinds } } })).body, {
      code,
    });
});

t.test('the flags take names and answers that hold their own signs', async (t) => {
  const input = csvOf(tableOf({ 'a=b, c<d': 'x=1|<5|big', 'e=f': amount, g: amount }));
  const flags = ['--kind', 'a=b, c<d=ordered:<5<x=1<big', '--column-weight', 'e=f=0', '--k', 1];
  t.same((await fitJson(['-', ...flags], { input })).columns, ['a=b, c<d', 'g']);
  for (const [args, stderr] of [
    [['--kind', 'g'], /Invalid --kind: expected COLUMN=KIND/],
    [['--kind', 'g=flag', '--kind', 'g=date'], /"g" is given twice/],
    [['--column-weight', 'g=much'], /Invalid --column-weight: for column "g", expected a number/],
  ])
    t.match(await pfk(['fit', '-', ...args], { input }), { status: 2, stderr });
  const { stdout } = await pfk(['profile', '-'], {
    input: csvOf(tableOf({ size: 'L|S|M', hour: span(0, 23) })),
  });
  t.match(stdout, /^size +text +ordered +yes.*^hour +number +cycle:24 +yes.*^size: S < M < L$/ms);
});
