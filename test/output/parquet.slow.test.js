// Parquet comes back as it went in, as pyarrow, pandas and Polars read it. PARQUET_TABLES makes a longer run.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { connect, fit, predict } from '../../packages/cli/bundle/index.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { importFolders, urlOf } from '../support/imports.js';
import { needsPython, runPython } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { needsData, referenceData } from '../support/reference-data.js';
import { OPTIONS } from '../support/tables-back.js';

t.setTimeout(600_000);

const { root, source, flags } = importFolders(t);
const redis = await startRedis(t);
const [master] = await Promise.all([startMaster(t, redis, flags), startWorker(t, redis, flags)]);
const remote = connect(master.url);

const PRELUDE = `
import os, sys
os.environ['RUST_BACKTRACE'] = '0'
sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
os.chdir(sys.argv[2])
from parquet_tables import *
given = json.loads(sys.argv[3])
found = None
`;
const SUPPORT = fileURLToPath(new URL('../support', import.meta.url));
/** The script works in the folder of sources, has `given`, and may set `found`. */
const python = (script, given = null) =>
  runPython(
    `${PRELUDE}${script}\nprint(json.dumps(found, default=str))`,
    SUPPORT,
    source,
    JSON.stringify(given),
  );

let files = 0;

async function back(table, options = {}, run = fit, ending = 'parquet') {
  const output = join(root, `${files++}.${ending}`);
  return { output, ...(await run(table, { ...options, output })) };
}

const WAYS = {
  embedded: (path) => back(path, OPTIONS),
  predicted: async (path) => {
    const { model } = await fit(path, OPTIONS);
    return back(path, {}, (table, options) => predict(model, table, options));
  },
  uploaded: (path) => back(path, OPTIONS, remote.fit),
  imported: (path) => back(urlOf(path), { ...OPTIONS, import: true }, remote.fit),
};

/** Each of `runs` is a path and the names of the ways that it takes. */
async function comeBack(t, runs) {
  const done = [];
  for (const [path, ways] of runs)
    for (const way of ways) done.push({ path, way, ...(await WAYS[way](path)) });
  const found = python(
    'found = [changes(*pair) for pair in given]',
    done.map(({ path, output }) => [path, output]),
  );
  for (const [at, { path, way, labels, distances }] of done.entries()) {
    const added = [labels, distances].map((side) =>
      Array.from(side, (value, row) => (labels[row] < 0 ? null : value)),
    );
    t.strictSame(Object.values(found[at]), [[], ...added], `${path} ${way}`);
  }
}

t.test('tables of random types, values and encodings', needsPython, async (t) => {
  const paths = Array.from({ length: Number(process.env.PARQUET_TABLES ?? 16) }, (_, seed) =>
    join(source, `${seed}.parquet`),
  );
  python('for seed, path in enumerate(given): write_table(seed, path)', paths);
  await comeBack(
    t,
    paths.map((path, seed) => [path, seed < 3 ? Object.keys(WAYS) : ['embedded']]),
  );
  const pairs = [];
  for (const path of paths)
    pairs.push([path, (await back(path, { ...OPTIONS, rawText: true }, fit, 'csv')).output]);
  t.strictSame(python('found = [misspelt(*pair)[:3] for pair in given]', pairs).flat(), [], 'and in CSV');
});

t.test('the reference cases', { skip: needsPython.skip || needsData('cases/cells').skip }, async (t) => {
  const folder = referenceData('cases/cells');
  const names = readdirSync(folder).filter((name) => name.endsWith('.parquet'));
  await comeBack(
    t,
    names.map((name) => [join(folder, name), ['embedded', 'uploaded']]),
  );
  const { columns, sizes } = await fit(referenceData('cases/exports/spark_vectors-0.parquet'), { k: 3 });
  t.strictSame([columns.length, sizes], [40, [30, 30, 30]]);
});

t.test('other writers, and row groups that span partitions', needsPython, async (t) => {
  python(`
import duckdb
frame = pd.DataFrame({
    'width': np.arange(40.) % 7, 'height': np.arange(40) % 3, 'kind': pd.Categorical(list('ba') * 20, list('cba'), True),
    'count': pd.array([1, None] * 20, 'Int16'), 'took': pd.to_timedelta(np.arange(40), 's'), 'cluster': [[1, 2]] * 40,
    'month': pd.period_range('2020-01', periods=40, freq='M')})
frame.set_index(np.arange(40) ** 2).to_parquet('index.parquet')
frame.set_index(['kind', 'took']).to_parquet('indices.parquet')
pl.from_pandas(frame.drop(columns='month')).with_columns(
    pl.col('kind').cast(pl.String).cast(pl.Enum(['b', 'z', 'a'])), pl.col('cluster').list.to_array(2)).write_parquet('polars.parquet')
duckdb.sql("""copy (select i % 7 width, i % 3 height, interval (i) day term, uuid() id, {'a': [i, null]} distance
  from range(40) rows(i)) to 'duckdb.parquet'""")
wide = np.random.default_rng(1).random((9000, 600), 'f4')
pq.write_table(pa.table({'width': wide[:, 0], 'height': wide[:, 1], 'all': pa.FixedSizeListArray.from_arrays(wide.ravel(), 600)}),
  'wide.parquet', row_group_size=4000)`);
  const small = ['index', 'indices', 'polars', 'duckdb'].map((name) => [
    join(source, `${name}.parquet`),
    ['embedded'],
  ]);
  await comeBack(t, small);
  const { output } = await WAYS.imported(join(source, 'wide.parquet'));
  const same = `
one, other = pq.ParquetFile('wide.parquet'), pq.ParquetFile(given)
found = [one.read().equals(other.read(['width', 'height', 'all'])), other.num_row_groups]`;
  t.strictSame(python(same, output), [true, 3]);
});

t.test('pandas opens a table whose columns were numbered', needsPython, async (t) => {
  python("pd.DataFrame(np.eye(4)).to_parquet('numbered.parquet')");
  const { output } = await back(join(source, 'numbered.parquet'), { k: 2 });
  t.strictSame(python('found = list(pd.read_parquet(given))', output), [...'0123', 'cluster', 'distance']);
});

t.test('a folder whose parts differ', needsPython, async (t) => {
  python(`
money = lambda *texts: pa.array(map(decimal.Decimal, texts), pa.decimal128(30, 2))
base = {'width': [1., 9.], 'height': [1., 9.]}
parts = [
  {**base, 'key': money('1.10', '2'), 'size': pa.array([1, 2], pa.int32()), 'took': pa.array([1, 2], pa.duration('s')),
   'list': pa.array([None, []], pa.list_(pa.null())), 'note': [None, None]},
  {**base, 'key': money('1', '2')[:0], 'width': pa.array([], 'f8'), 'height': pa.array([], 'f8')},
  {'pos': [{'x': 1, 'y': [2]}, None], 'note': ['a', None], 'list': [[1.5, 2], [3, 4]], 'took': pa.array([1, 2], pa.duration('ms')),
   'size': [2 ** 60 + 1, 4], 'key': money('9007199254740993.01', '4'), **base}]
for at, part in enumerate(parts):
  os.makedirs(f'parts/day={at}')
  pq.write_table(pa.table(part), f'parts/day={at}/part.parquet', use_compliant_nested_type=at > 0)`);
  for (const way of ['embedded', 'imported']) {
    const { output, warnings } = await WAYS[way](join(source, 'parts'));
    const read = `
table = pq.read_table(given)
assert len(pl.read_parquet(given)) == len(pd.read_parquet(given)) == 4
found = {f.name: [str(f.type), table[f.name].to_pylist()] for f in table.schema}
found['size'][1] = list(map(str, found['size'][1]))`;
    const { width, height, cluster, distance, ...own } = python(read, output);
    t.strictSame(own, {
      key: ['decimal128(30, 2)', ['1.10', '2.00', '9007199254740993.01', '4.00']],
      size: ['int64', ['1', '2', '1152921504606846977', '4']],
      took: ['string', ['PT1S', 'PT2S', 'PT0.001S', 'PT0.002S']],
      list: ['list<element: double>', [null, [], [1.5, 2], [3, 4]]],
      note: ['string', [null, null, 'a', null]],
      pos: ['struct<x: int64, y: list<element: int64>>', [null, null, { x: 1, y: [2] }, null]],
      day: ['int64', [0, 0, 2, 2]],
    });
    t.match(warnings.join('\n'), /keeps its values but not its type: "took", "size"\./);
  }
});

const SPARK = `
os.environ['SPARK_LOCAL_IP'] = '127.0.0.1'
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession
import subprocess
spark = (SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false')
  .config('spark.driver.host', '127.0.0.1').getOrCreate())
dense = [[0., 0., 5., 0.], [7., 0., 0., 1.5], [0., 0., 0., 0.]]
sparse = lambda row: Vectors.sparse(4, {at: value for at, value in enumerate(row) if value})
rows = [(at, sparse(row) if at % 2 else Vectors.dense(row)) for at, row in enumerate(dense * 4)] + [(12, None)]
spark.createDataFrame(rows, ['id', 'features']).selectExpr('*', "timestamp'2024-02-29 13:30:00.123456' seen").repartitionByRange(2, 'id').write.parquet('spark')
for name in ('out.parquet', 'out.csv'):
  subprocess.run([*given, 'fit', 'spark', '--k', '3', '--exclude', 'id', '--output', name], check=True, capture_output=True)
before, after = spark.read.parquet('spark'), spark.read.parquet('out.parquet')
own = after.drop('cluster', 'distance')
found = [own.schema == before.schema, sorted(own.collect()) == sorted(before.collect()), [row.cluster for row in after.sort('id').collect()]]
spark.stop()`;

t.test("Spark's vectors are read as vectors, and Spark reads them back", needsPython, async (t) => {
  const command = fileURLToPath(new URL('../../packages/cli/bin/pfk.js', import.meta.url));
  const [types, values, clusters] = python(SPARK, [process.execPath, command]);
  t.ok(types && values);
  t.strictSame(clusters, [...new Array(4).fill(clusters.slice(0, 3)).flat(), null]);
  t.equal(new Set(clusters).size, 4);
  const lines = readFileSync(join(source, 'out.csv'), 'utf8').split('\n');
  t.strictSame(
    lines.slice(0, 7).map((line) => line.split(',').slice(1, 5).join()),
    [
      'features.1,features.2,features.3,features.4',
      ...new Array(2).fill(['0,0,5,0', '7,0,0,1.5', '0,0,0,0']).flat(),
    ],
  );
});
