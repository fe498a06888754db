import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { withoutOriginal } from '@pfkmeans/shared/stores/partition-codec';
import t from 'tap';
import { parquetOf } from '../support/awkward-tables.js';
import { npy } from '../support/format-files.js';
import {
  embedded,
  importsAsEmbedded,
  importsAwkwardTable,
  runImport,
  saved,
  sourceOf,
} from '../support/imports.js';

t.setTimeout(300_000);
const folder = t.testdir();
const lines = (count, lineOf, end = '\n') =>
  Array.from({ length: count }, (_, row) => lineOf(row) + end).join('');
const plain = `a,b,c\n${lines(3000, (row) => `${row % 97}.25,${(row * 7) % 31},k${row % 5}`)}`;
const column = (name, cellOf, type) => ({
  name,
  type,
  data: Array.from({ length: 3000 }, (_, row) => cellOf(row)),
});
const parquet = parquetOf(
  [
    column('x', (row) => row / 8, 'DOUBLE'),
    column('kind', (row) => `k${row % 5}`, 'STRING'),
    column('list', (row) => [row % 9, 0.5], 'LIST'),
  ],
  300,
);
const values = Float32Array.from({ length: 9000 }, (_, at) => at % 101);
const settings = { partitionBytes: 2048, width: 3 };

t.test('awkward tables', async (t) => {
  // The last has a Parquet footer that names no known codec.
  for (const seed of [1, 2, 3, 4, 1439]) await t.resolves(importsAwkwardTable(folder, seed), `seed ${seed}`);
});

t.test('one file is shared out, and no unit of it is read twice', async (t) => {
  const note = (row) => ['"one\ntwo"', '"1,2,3\n4,5,6\n"', '"say ""hi""\r\nto all"', 'plain'][row % 4];
  const files = {
    plain,
    'CR LF, with a mark': `\ufeff${plain.replaceAll('\n', '\r\n')}`,
    'Windows-1252': Buffer.from(plain.replaceAll('k', 'ä'), 'latin1'),
    'quoted line breaks': `a,note,b\n${lines(9000, (row) => `${row}.5,${note(row)},${row % 7}`)}`,
    Parquet: parquet,
    '.npy': npy(values, [3000, 3]),
    '.npy by column': npy(values, [3000, 3], true),
  };
  for (const [name, bytes] of Object.entries(files)) {
    // A worker looks back by a share of a block, which must hold a few rows.
    const own = { ...settings, ...(name.startsWith('quoted') && { partitionBytes: 16_384 }) };
    const { units, entries, store, outcome } = await importsAsEmbedded(saved(folder, [bytes]), {}, own);
    t.ok(units.length > 5, `${name}: several units`);
    t.same([units.length, store.length], [entries.length, outcome.partitions.length], `${name}: once each`);
  }
});

t.test('later files do not wait for the first', async (t) => {
  const paths = saved(folder, new Array(3).fill(gzipSync(plain)));
  const { promise, resolve } = withResolvers();
  const before = ({ work, files }) => {
    if (files[0].name === paths[2]) resolve();
    return work.kind !== 'probe' && files[0].name === paths[0] ? promise : undefined;
  };
  const { units } = await importsAsEmbedded(paths, {}, { partitionBytes: 600, before });
  t.same(units.map(({ work }) => work.kind).sort(), ['probe', 'start', 'start', 'start']);
});

function withResolvers() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

t.test('the first fault is told, with its line and the warnings before it', async (t) => {
  const rows = plain.split('\n');
  const bad = ['A title', '', ...rows.with(1500, '1,"2\n",3').with(2000, '1,2,3,4').with(2900, '"')].join(
    '\n',
  );
  const { outcome } = await importsAsEmbedded(saved(folder, [bad, 'other\n1\n']), {}, settings);
  t.match(outcome, {
    code: 'malformed_input',
    message: /part-0, line 2004: the row has 4 fields/,
    warnings: [/a title/],
  });
});

t.test('a total is known by the sums of all workers', async (t) => {
  const text = `kind,n\n${lines(3000, (row) => `k,${row % 10}`)}Total,13500\n`;
  const { outcome } = await importsAsEmbedded(saved(folder, [text]), {}, { partitionBytes: 500 });
  t.match(outcome.table, { rows: 3000, warnings: [/Skipped line 3002 .* as a total/] });
});

t.test('Parquet takes a request for each batch of row groups, and not for each page', async (t) => {
  const { requests } = await importsAsEmbedded(saved(folder, [parquet]), {}, settings);
  // The head, the footer's length, the footer, and a look at the lists.
  t.ok(requests.length <= 10 + 4, `${requests.length} requests`);
});

t.test('progress rises to the whole', async (t) => {
  const { progress } = await runImport(saved(folder, [plain, plain]), {}, settings);
  t.ok(
    progress.every(
      ({ rows, bytes }, at) => at === 0 || (rows >= progress[at - 1].rows && bytes >= progress[at - 1].bytes),
    ),
  );
  t.same(progress.at(-1), { rows: 6000, bytes: 2 * plain.length, totalBytes: 2 * plain.length });
});

t.test('a failure of the source or the store is no fault of the input', async (t) => {
  for (const bytes of [plain, parquet, gzipSync(plain)].map((file) => Buffer.from(file))) {
    const paths = saved(folder, [bytes]);
    let requests = 0;
    const open = async () =>
      sourceOf(bytes, () => {
        if (++requests === (bytes[0] === 0x1f ? 1 : 4)) throw new Error('the line is down');
      });
    t.match((await runImport(paths, {}, { ...settings, io: { open } })).outcome, {
      message: /^the line is down$/,
    });
    const full = new PfkError('storage_full', 'No room.');
    const { outcome } = await runImport(paths, {}, { ...settings, io: { put: () => Promise.reject(full) } });
    t.same(outcome, { code: 'storage_full', message: 'No room.', warnings: undefined });
  }
});

t.test('a cancelled import ends with its units', async (t) => {
  const stop = new AbortController();
  const onProgress = ({ rows }) => rows > 500 && stop.abort(new PfkError('cancelled', 'Stopped.'));
  const run = await runImport(saved(folder, [plain]), {}, { ...settings, signal: stop.signal, onProgress });
  t.equal(run.outcome.code, 'cancelled');
  t.equal(run.running, 0);
});

t.test('the journal of version 1', async (t) => {
  const fixture = new URL('../../../../test/fixtures/import-journal-v1.json.gz', import.meta.url);
  const stored = JSON.parse(gunzipSync(readFileSync(fixture)));
  const [entries, store] = [stored.entries, stored.store].map((list) =>
    list.map((text) => Buffer.from(text, 'base64')),
  );
  const home = process.cwd();
  process.chdir(folder);
  t.teardown(() => process.chdir(home));
  const paths = Object.keys(stored.files);
  for (const path of paths) writeFileSync(path, stored.files[path], 'base64');
  const { partitionBytes } = stored;
  const expected = await embedded(paths, {}, { partitionBytes, keepOriginals: false });
  t.equal(expected.table.rows, stored.rows);
  delete expected.table.style.strings;
  async function unitsAfter(replay) {
    const { outcome, units } = await runImport(paths, {}, { partitionBytes, replay, store: [...store] });
    // What is read now comes with its originals and declared strings, which release 0.2 did not keep.
    const { original: _, strings: __, ...style } = outcome.table.style;
    assert.deepEqual({ ...outcome.table, style }, expected.table);
    assert.deepEqual(outcome.partitions.map(withoutOriginal), expected.partitions);
    return units;
  }
  t.same(await unitsAfter(entries), [], 'all of it leaves nothing to do');
  for (let count = 1; count < entries.length; count += 3)
    await t.resolves(unitsAfter(entries.slice(0, count)));
  const changed = (at) => entries.map((entry) => Buffer.from(entry).fill(entry[at] + 1, at, at + 1));
  t.equal((await unitsAfter(changed(0)))[0].files[0].name, paths[0], 'another version is ignored');
  t.equal((await unitsAfter(changed(40)))[0].files[0].name, paths[0], 'and so is damage');
  t.same(await unitsAfter([...changed(0), entries[0], ...entries]), [], 'entries may follow those');
});
