import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { connect, fit, predict, profile } from 'pfkmeans';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { importFolders, urlOf } from '../support/imports.js';
import { pfk } from '../support/pfk.js';
import { needsPython, runPython } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { needsData, referenceData } from '../support/reference-data.js';
import { NO_S3, startS3 } from '../support/s3.js';

t.setTimeout(600_000);

const FOLDERS = ['delta', 'db/iceberg', 'db/iceberg/data', 'arrow', 'spark', 'spark-csv'];
const REFUSED = {
  mapped: /Delta table with column mapping/,
  'db/renamed': /Iceberg table with the column "x" renamed/,
};
const OPTIONS = { k: 3, exclude: 'row_id' };
const READ_BACK = `
import json, sys, pyarrow.csv as csv, pyarrow.parquet as pq
options = csv.ConvertOptions(strings_can_be_null=True)
read = lambda path: csv.read_csv(path, convert_options=options) if path.endswith('csv') else pq.read_table(path)
# pyarrow cannot sort the string views that Delta may have written.
rows = lambda path: sorted(read(path).drop_columns(['cluster', 'distance']).to_pylist(), key=lambda row: row['row_id'])
print(json.dumps([rows(path) for path in sys.argv[1:]]))
`;

const answer = ({ rows, columns, centers, ignoredColumns, files }) => ({
  ...{ rows, columns, centers, ignoredColumns },
  files: [files.readCount, files.skippedCount],
});

t.test('folders that the real tools have written', needsPython, async (t) => {
  const { root, source, flags, store } = importFolders(t);
  const rows = runPython(readFileSync(new URL('../support/lakes.py', import.meta.url), 'utf8'), source);
  const expected = {};

  await t.test('embedded, each gives its live rows and gives them back', async (t) => {
    const outputs = [];
    for (const name of FOLDERS) {
      const folder = join(source, name);
      const [csv, parquet] = ['csv', 'parquet'].map((ending) => join(root, `${outputs.length}.${ending}`));
      const result = await fit(folder, { ...OPTIONS, output: csv });
      t.match(result, { rows: rows.length, sizes: { length: 3 } }, name);
      // Iceberg keeps all columns in its files.
      t.strictSame(result.columns, name.startsWith('db/') ? ['x', 'y', '_year'] : ['x', 'y'], name);
      const predicted = await predict(result.model, folder, { output: parquet });
      t.strictSame([predicted.labels, predicted.files], [result.labels, result.files]);
      t.equal((await profile(folder)).columns.length, 6);
      expected[name] = answer(result);
      outputs.push(csv, parquet);
    }
    const plain = (list) => JSON.parse(JSON.stringify(list).replaceAll('São', 'Sao'));
    for (const [at, back] of runPython(READ_BACK, ...outputs).entries())
      t.strictSame(plain(back), plain(rows), `${FOLDERS[at >> 1]} as ${at % 2 ? 'Parquet' : 'CSV'}`);
    for (const [name, message] of Object.entries(REFUSED))
      await t.rejects(fit(join(source, name)), { message });

    const { stdout } = await pfk(['fit', join(source, 'delta'), '--k', '3', '--columns', 'x,_year']);
    t.match(stdout, /Files +\d+ read:\s+part-.*skipped:.*not\s+live/s);
  });

  async function onCluster(t, args, env) {
    const redis = await startRedis(t);
    const [master] = await Promise.all([startMaster, startWorker].map((start) => start(t, redis, args, env)));
    return connect(master.url);
  }

  async function imports(t, remote, at) {
    for (const name of ['delta', 'db/iceberg/data', 'spark'])
      t.strictSame(answer(await remote.fit(at(name), { ...OPTIONS, import: true })), expected[name], name);
    await t.rejects(remote.fit(at('mapped'), { import: true }), { message: REFUSED.mapped });
  }

  await t.test('an upload and an import give the same', async (t) => {
    const remote = await onCluster(t, flags);
    await imports(t, remote, (name) => urlOf(source, name));
    for (const name of ['delta', 'spark-csv']) {
      const [folder, output] = [join(source, name), join(root, 'remote.csv')];
      const result = await remote.fit(folder, { ...OPTIONS, output });
      t.strictSame(answer(result), expected[name], name);
      t.equal(
        readFileSync(output, 'utf8'),
        readFileSync(join(root, `${2 * FOLDERS.indexOf(name)}.csv`), 'utf8'),
      );
      const predicted = await remote.predict(result.jobId, folder);
      t.strictSame([predicted.labels, predicted.files], [result.labels, result.files]);
    }
  });

  await t.test('and so does an import from a bucket', { skip: NO_S3 }, async (t) => {
    const s3 = await startS3(t);
    for (const path of readdirSync(source, { recursive: true }))
      if (statSync(join(source, path)).isFile()) await s3.put(`in/${path}`, readFileSync(join(source, path)));
    const prefix = `s3://${s3.bucket}/in/`;
    const remote = await onCluster(t, ['--allow-source', prefix, '--store', urlOf(store)], s3.env);
    await imports(t, remote, (name) => prefix + name);
  });
});

t.test('the folders among the exports', needsData('cases/exports/expected.json'), async (t) => {
  const cases = JSON.parse(readFileSync(referenceData('cases/exports/expected.json')));
  for (const [name, { rows, k }] of Object.entries(cases))
    if (name.endsWith('.folder'))
      t.match(await fit(referenceData(`cases/exports/${name}`)), { rows, k }, name);
});
