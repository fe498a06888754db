import { mkdirSync, readdirSync, readFileSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import avro from 'avsc';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { files, refused } from '../support/format-files.js';
import { importsAsEmbedded } from '../support/imports.js';
import { read } from '../support/tables.js';
import { zip } from '../support/writers.js';

const base = t.testdir();
let folders = 0;

function saved(contents) {
  const root = join(base, `table${folders++}`);
  for (const [path, bytes] of Object.entries(contents)) {
    if (bytes === undefined) continue;
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), bytes);
  }
  return root;
}

/** Reads a folder, and checks that an import gives the same. */
async function table(root, control) {
  await importsAsEmbedded([root], {}, { partitionBytes: 64 });
  const { names, rows, info } = await read(files(root), {}, control);
  const skipped = info.files.skipped.map(({ name, reason }) => `${relative(root, name)} ${reason}`);
  return { names, rows, skipped, info };
}

async function zipped(root) {
  const entries = readdirSync(root, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name));
  writeFileSync(
    `${root}.zip`,
    await zip(Object.fromEntries(paths.map((path) => [relative(base, path), readFileSync(path)]))),
  );
  return `${root}.zip`;
}

const LIST = [
  { name: 'schema', num_children: 1 },
  { name: 'emb', converted_type: 'LIST', repetition_type: 'OPTIONAL', num_children: 1 },
  { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
  { name: 'element', type: 'DOUBLE', repetition_type: 'OPTIONAL' },
];
const lists = (data) =>
  Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'emb', data }], schema: LIST }));
const x = (...values) => `x\n${values.join('\n')}\n`;

t.test('key=value folders are columns', async (t) => {
  const root = saved({
    '_day=2/city=S%C3%A3o%2F50%/a.csv': x(1),
    '_day=2/city=S%C3%A3o%2F50%/b.csv._COPYING_': x(1),
    '_day=10/city=__HIVE_DEFAULT_PARTITION__/a.csv': x(2),
    '_day=10/city=Rome/x=9/a.csv': x(...Array(100).fill(3)),
    _SUCCESS: '',
    README: 'Sales, by day.\n',
  });
  const { names, rows, skipped, info } = await table(root);
  t.strictSame(names, ['x', '_day', 'city']);
  t.strictSame(
    [rows[0], rows[1], rows.at(-1)],
    [
      [1, 2, 'São/50%'],
      [3, 10, 'Rome'],
      [2, 10, null],
    ],
  );
  t.strictSame(info.style.folderColumns, ['_day', 'city'], 'the files hold x themselves');
  t.match(skipped, [/_COPYING_ temporary/, 'README document', '_SUCCESS hidden']);
  t.match(info.warnings, [/_COPYING_ was skipped as a temporary file/, /README was skipped as a document/]);
  t.strictSame((await read(files(await zipped(root)))).rows, rows);
  t.strictSame((await read(files(join(root, '_day=2')))).rows, [rows[0]]);

  const bare = await table(saved({ 'k=1/a': '1,2\n', 'k=2/a': '3,4\n' }));
  t.strictSame(bare.rows.flat(), [1, 2, 1, 3, 4, 2], 'files with no header');
  const late = await zipped(saved({ 'k=1/p-1.csv': x(1), 'k=2/p-2.csv': 'y,x\n3,2\n' }));
  t.strictSame((await table(late)).rows.flat(), [1, 1, 2, 2, 3], 'an archive of parts that differ');
  const objects = await table(saved({ 'k=1/a': '{"a":1}', 'k=2/a': '{"b":3,"a":2}' }));
  t.strictSame(
    [objects.names, objects.rows[1]],
    [
      ['a', 'k', 'b'],
      [2, 2, 3],
    ],
  );
});

t.test('a column that some files lack is a gap there', async (t) => {
  const root = saved({ 1: 'a,b,c\n1,2,3\n', 2: `d,b,a\n${'4,5,6\n'.repeat(99)}`, 3: 'a,b\n7,8\n' });
  const { names, rows, info } = await table(root);
  t.strictSame(names, ['a', 'b', 'c', 'd']);
  t.strictSame(
    [rows[1], rows.at(-1)],
    [
      [6, 5, null, 4],
      [7, 8, null, null],
    ],
  );
  t.strictSame(
    info.columns.map(({ missing }) => missing),
    [0, 0, 100, 2],
  );
  t.match(info.warnings, [/2 has "d", which the files before it lack/]);
  t.strictSame((await read(files(root), {}, { allColumns: true })).rows[0], [1, 2, 3, null], 'foreseen');
});

t.test('a part with no rows, or with no lists, fits any', async (t) => {
  const [none, nulls, full] = [lists([]), lists([null]), lists([[1, 2]])];
  for (const parts of [
    [none, full],
    [full, none],
    [nulls, full],
    [full, nulls],
    [none, nulls, nulls, full, nulls],
  ]) {
    const { names, rows, info } = await table(saved({ ...parts }));
    t.strictSame([names, rows.filter(([first]) => first)], [['emb.1', 'emb.2'], [[1, 2]]]);
    t.notMatch(info.warnings.join(), /differ/);
  }
  t.strictSame((await table(saved({ 1: 'old,names\n', 2: x(1) }))).names, ['x']);
});

t.test('the odd file gets the blame, wherever it stands', async (t) => {
  const parts = { 'part-1.csv': 'a,b\n1,2\n', 'part-2.csv': 'a,b\n3,4\n' };
  for (const odd of ['about.txt', 'all.csv', 'totals.csv']) {
    const root = saved({ ...parts, [odd]: 'a,sum\n1,2\n' });
    await refused(t, files(root), new RegExp(`^\\S+${odd} lacks the column "b" of \\S+part-1`));
    await importsAsEmbedded([root], {}, {});
  }
});

t.test('the lists of files are bounded', async (t) => {
  const many = Array.from({ length: 120 }, (_, at) => [
    [`${at}.csv`, x(at)],
    [`.${at}.crc`, ''],
  ]);
  const { info, skipped } = await table(saved({ ...Object.fromEntries(many.flat()), 'z.tmp': '' }));
  t.match(info.files, { readCount: 120, read: { length: 100 }, skippedCount: 121, skipped: { length: 100 } });
  t.equal(skipped[0], 'z.tmp temporary');
});

t.test('a file that changes while it is read is an error', async (t) => {
  const text = `a,b\n${'1,2\n'.repeat(1000)}`;
  const overwrite = (path) => {
    writeFileSync(path, text.replaceAll('1', '3'));
    utimesSync(path, 1, 1);
  };
  for (const [name, change] of [
    ['1', overwrite],
    ['2', overwrite],
    ['2', (path) => truncateSync(path, 8)],
  ]) {
    const root = saved({ 1: text, 2: text });
    const reading = read(files(root), {}, { onRows: (rows) => rows <= 1000 && change(join(root, name)) });
    await t.rejects(reading, { code: 'source_changed', message: `${join(root, name)} was changed` });
  }
});

const version = (number, ending = 'json') => `_delta_log/${String(number).padStart(20, '0')}.${ending}`;
const lines = (...actions) => actions.map((action) => JSON.stringify(action)).join('\n');
const add = (path, shop, more) => ({ add: { path, partitionValues: { shop }, ...more } });
const schemaString = JSON.stringify({ fields: [{ name: 'shop', type: 'string' }] });
const START = [
  { protocol: { minReaderVersion: 1 } },
  { metaData: { schemaString, partitionColumns: ['shop'] } },
];
const DELTA = {
  [version(0)]: lines(...START, add('shop=a%2520b/1.parquet', 'a b'), add('shop=old/1.parquet', 'old')),
  [version(1)]: lines(
    { remove: { path: 'shop=a%2520b/1.parquet' } },
    { remove: { path: 'shop=old/1.parquet' } },
  ),
  [version(2)]: lines(add('shop=a%2520b/2.parquet', 'a b'), add('Xy/3.parquet', null)),
  'shop=a%20b/1.parquet': x(1),
  'shop=a%20b/2.parquet': x(2),
  'shop=old/1.parquet': x(1),
  'Xy/3.parquet': x(3),
  'uncommitted.parquet': x(4),
};
const LIVE = [
  [3, null],
  [2, 'a b'],
];

t.test('a Delta table is its live files', async (t) => {
  const root = saved(DELTA);
  const { rows, skipped } = await table(root);
  t.strictSame(rows, LIVE);
  t.strictSame(skipped, [
    'shop=a%20b/1.parquet not-live',
    'shop=old not-live',
    'uncommitted.parquet not-live',
  ]);
  t.strictSame((await read(files(await zipped(root)))).rows, LIVE);
  t.strictSame(
    (await read(files(...['Xy', 'shop=a%20b', 'shop=old'].map((name) => join(root, name))))).rows,
    LIVE,
  );
  await refused(t, files(join(root, 'shop=old')), /no part of the current version/, 'empty_input');
  t.match((await read(files(join(root, 'shop=old/1.parquet')))).info.warnings, [/named one by one/]);

  const checkpoint = {
    [version(0)]: undefined,
    [version(1)]: undefined,
    [version(1, 'checkpoint.0a-1b.json')]: lines(...START),
    [version(2, 'checkpoint.0000000001.0000000002.parquet')]: 'one of two parts',
  };
  t.strictSame((await table(saved({ ...DELTA, ...checkpoint }))).rows, LIVE);
});

t.test('a Delta table that would be misread is refused with the cause', async (t) => {
  const features = (...readerFeatures) => ({ protocol: { minReaderVersion: 3, readerFeatures } });
  const mapped = { metaData: { schemaString, configuration: { 'delta.columnMapping.mode': 'name' } } };
  const after = (...actions) => ({ [version(3)]: lines(...actions) });
  for (const [change, message, code] of [
    [
      after(add('Xy/3.parquet', null, { deletionVector: { cardinality: 1 } }), {
        remove: { path: 'Xy/3.parquet' },
      }),
      /deletion vectors/,
    ],
    [after(mapped), /column mapping/],
    [after(features('timestampNtz', 'catalogManaged')), /feature "catalogManaged"/],
    [after({ protocol: { minReaderVersion: 4 } }), /readers of version 4/],
    ...['../table0/README', '%2E%2E/x', '/other/x', 's3://other/x'].map((path) => [
      after(add(path)),
      /outside its folder/,
    ]),
    [{ [version(1)]: undefined }, /lacks commit 1/],
    [{ [version(0)]: undefined }, /lacks commit 0/],
    [{ '_delta_log/_last_checkpoint': '{"version":9}' }, /lacks commit 3/],
    [{ [version(3)]: '{"add":' }, /3.json is damaged/],
    [{ [version(3)]: '' }, /3.json is damaged/],
    [{ 'Xy/3.parquet': undefined }, /lacks its live file Xy\/3/, 'file_not_found'],
  ])
    await refused(t, files(saved({ ...DELTA, ...change })), message, code);
  const unused = saved({ ...DELTA, ...after(features('deletionVectors', 'columnMapping')) });
  t.strictSame((await read(files(unused))).rows, LIVE, 'a feature that is only named');
});

async function avroOf(rows) {
  const encoder = new avro.streams.BlockEncoder(avro.Type.forValue(rows[0]), { codec: 'deflate' });
  for (const row of rows) encoder.write(row);
  return Buffer.concat(await encoder.end().toArray());
}

async function iceberg({ file, metadata, more } = {}) {
  const location = 's3://elsewhere/sales';
  const entry = (status, name) => ({
    status,
    snapshot_id: 7,
    data_file: {
      content: 0,
      file_path: `${location}/data/${name}`,
      file_format: 'PARQUET',
      partition: { day: 1 },
      ...file,
    },
  });
  const current = {
    location,
    'current-schema-id': 0,
    schemas: [{ 'schema-id': 0, fields: [{ id: 1, name: 'day', type: 'date' }] }],
    'partition-specs': [{ 'spec-id': 0, fields: [{ transform: 'identity', 'source-id': 1 }] }],
    'current-snapshot-id': 7,
    snapshots: [{ 'snapshot-id': 7, 'schema-id': 0, 'manifest-list': `${location}/metadata/snap.avro` }],
  };
  return saved({
    'metadata/v9.metadata.json': '{}',
    'metadata/v10.gz.metadata.json': gzipSync(JSON.stringify({ ...current, ...metadata?.(current) })),
    'metadata/snap.avro': await avroOf([
      { manifest_path: `${location}/metadata/m.avro`, partition_spec_id: 0 },
    ]),
    'metadata/m.avro': await avroOf([entry(2, '1.parquet'), entry(1, '2.parquet')]),
    'data/1.parquet': x(1),
    'data/2.parquet': x(2),
    ...more,
  });
}

t.test('an Iceberg table is the files of its current snapshot', async (t) => {
  const root = await iceberg();
  for (const path of [root, join(root, 'data'), await zipped(root)])
    t.strictSame((await table(path)).rows, [[2, '1970-01-02']]);
  const changed = (fields) => ({
    metadata: ({ schemas }) => ({
      'current-schema-id': 1,
      schemas: [...schemas, { 'schema-id': 1, fields }],
    }),
  });
  const cut = readFileSync(join(root, 'metadata/m.avro')).subarray(0, -3);
  for (const [change, message] of [
    [{ file: { content: 1 } }, /delete files/],
    [{ file: { file_format: 'ORC' } }, /data files in ORC/],
    [{ file: { file_path: 's3://elsewhere/sales2/1.parquet' } }, /outside its folder/],
    [changed([{ id: 1, name: 'date' }]), /"day" renamed/],
    [changed([{ id: 2, name: 'day' }]), /"day" dropped/],
    [{ more: { 'metadata/00010-a.metadata.json': '{"location":""}' } }, /only its catalog knows/],
    [{ more: { 'metadata/m.avro': cut } }, /m.avro is damaged/],
  ])
    await refused(t, files(await iceberg(change)), message);
});

t.test('other tables that keep old files are refused by name', async (t) => {
  for (const [marks, message] of [
    [['.hoodie/hoodie.properties'], /Hudi/],
    [['.hoodie_partition_metadata'], /Hudi/],
    [['snapshot/LATEST', 'manifest/m', 'schema/schema-0'], /Paimon/],
    [['base_0000002/0'], /transactional Hive/],
  ])
    await refused(
      t,
      files(saved(Object.fromEntries([...marks, '1.csv'].map((name) => [name, x(1)])))),
      message,
    );
});
