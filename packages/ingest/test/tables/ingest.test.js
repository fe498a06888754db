import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { ingest } from '@pfkmeans/ingest/ingest';
import t from 'tap';
import { read, streamOf } from '../support/tables.js';

const discard = async () => {};

function filesIn(t, contents) {
  const folder = t.testdir(contents);
  return (...names) => ({ kind: 'files', paths: names.map((name) => join(folder, name)) });
}

/** A stream with no end, which counts what is taken from it. */
function endless(pack = (bytes) => bytes) {
  const chunk = Buffer.from('1.2345678901,2.3456789012\n'.repeat(40_000));
  const packed = pack(chunk);
  const state = { bytes: 0, closed: false };
  async function* chunks() {
    try {
      for (; ; state.bytes += chunk.length) yield packed;
    } finally {
      state.closed = true;
    }
  }
  return { state, input: { kind: 'stream', name: 'endless', stream: chunks() } };
}

t.test('lists, typed arrays, objects and text give one table', async (t) => {
  const rows = [
    [1.5, -2],
    [null, 1e12],
    [0.1, 3],
  ];
  const inputs = [
    { kind: 'rows', rows },
    { kind: 'rows', rows: rows.map(([a, b]) => ({ a, b: String(b) })) },
    { kind: 'matrix', values: Float64Array.from(rows.flat(), (value) => value ?? NaN), columns: 2 },
    rows.join('\n'),
    streamOf(gzipSync(rows.join('\n')), 1),
  ];
  for (const input of inputs) t.strictSame((await read(input)).rows, rows);
});

t.test('objects may hold anything, and gain keys late', async (t) => {
  const rows = [{ n: 1n, t: true }, { n: Infinity, t: '1.50' }, JSON.parse('{"__proto__":2,"t":[1]}')];
  const { names, cells, ...table } = await read({ kind: 'rows', rows }, {}, { keepOriginals: true });
  t.strictSame(names, ['n', 't', '__proto__']);
  t.strictSame(table.rows.flat(), [1, 'true', null, null, '1.50', null, null, '[1]', 2]);
  t.strictSame(cells[1], ['Infinity', '1.50', '']);

  const many = [...Array(600_000).fill({ a: 1 }), { b: 2 }];
  const info = await ingest({ kind: 'rows', rows: many }, {}, discard);
  t.equal(info.partitionRows.length, 2);
  t.match(info.columns[1], { name: 'b', missing: 600_000, firstMissing: { row: 0 } });
});

t.test('bad rows in memory are refused', async (t) => {
  const refuses = (input, message) => t.rejects(read(input), { name: 'PfkError', message });
  await refuses({ kind: 'rows', rows: [] }, /no rows/);
  await refuses({ kind: 'rows', rows: [[1], [1, 2]] }, /Row 2 has 2 values/);
  await refuses({ kind: 'rows', rows: [[1], { a: 1 }] }, /Row 2 is not a list/);
  await refuses({ kind: 'rows', rows: [1, 2] }, /Row 1 is neither/);
  await refuses({ kind: 'matrix', values: new Int8Array(5), columns: 2 }, /5 values do not make whole rows/);
  await refuses({ kind: 'matrix', values: new Int8Array(5), columns: 0 }, /column count/);
});

t.test('several files are one table', async (t) => {
  const files = filesIn(t, {
    first: 'a,b\n1,2\n',
    swapped: gzipSync('b;a\n4;3\noops;5'),
    bare: '7,8\n',
    nothing: '',
    other: 'a,c\n1,2\n',
    wider: '1,2,3\n',
  });
  const input = files('first', 'nothing', 'swapped', 'bare');
  const { rows, cells, info } = await read(input, {}, { keepOriginals: true });
  t.strictSame(rows.flat(), [1, 2, 3, 4, 5, 'oops', 7, 8]);
  t.strictSame(cells[1], ['4', '3'], 'a record stays as its file has it');
  t.strictSame(info.columns[1].strays.first, { row: 2, line: 3, file: input.paths[2] });
  t.match(info.warnings, [/nothing is empty/]);
  await t.rejects(read(files('first', 'other')), { message: /other lacks the column "b" of .*first/ });
  await t.rejects(read(files('first', 'wider')), { message: /wider has 3 columns, but .*first has 2/ });
});

t.test('a file that cannot be read is refused', async (t) => {
  const text = `a,b\n${'1,2\n'.repeat(1_500_000)}`;
  const stored = gzipSync(text, { level: 0 });
  stored.write(',', stored.indexOf('1,2\n'));
  const files = filesIn(t, { good: '1,2', folder: {}, cut: gzipSync(text).subarray(0, 200), stored });
  const put = async () => t.fail('nothing is stored before all files are found');
  await t.rejects(ingest(files('good', 'gone'), {}, put), {
    code: 'file_not_found',
    message: /gone: there is no/,
  });
  await t.rejects(read(files('folder')), { code: 'empty_input', message: /folder has no data files/ });
  await t.rejects(read(files('cut')), {
    code: 'malformed_input',
    message: /cut is a damaged gzip.*too early/,
  });
  await t.rejects(read(files('stored')), { message: /stored is a damaged gzip/ }, 'not its garbled row');
});

t.test('partitions are bounded in cells, however short the rows', async (t) => {
  const header = Array.from({ length: 3000 }, (_, column) => `c${column}`);
  const { partitionRows, rows } = await ingest(streamOf(`${header}\n${'1\n'.repeat(3000)}`), {}, discard);
  t.equal(rows, 3000);
  t.ok(Math.max(...partitionRows) * header.length < 2.2e6);
});

t.test('a stray word on the last line of a large input has its place', async (t) => {
  const seen = [];
  const input = streamOf(`a,b\n${'1.25,2.125\n'.repeat(1_500_000)}3,oops`);
  const info = await ingest(input, {}, discard, { threads: 2, onRows: (rows) => seen.push(rows) });
  t.match(info.columns[1], { type: 'number', strays: { first: { row: 1_500_000, line: 1_500_002 } } });
  t.strictSame([seen.length, seen.at(-1)], [info.partitionRows.length, 1_500_001]);
});

t.test('reading waits for the store, and stops when it fails', async (t) => {
  const threads = () => (existsSync('/proc/self/task') ? readdirSync('/proc/self/task').length : 0);
  const before = threads();
  const { state, input } = endless();
  const put = async (index) => {
    if (index < 5) return;
    await setTimeout(200);
    throw new Error('store is full');
  };
  await t.rejects(ingest(input, {}, put, { threads: 2 }), { message: 'store is full' });
  t.ok(state.bytes < 48 << 20, `took ${state.bytes} bytes`);
  t.ok(state.closed);
  t.equal(threads(), before);
});

t.test('a signal stops the reading', async (t) => {
  for (const { state, input } of [endless(), endless(gzipSync)]) {
    const stop = new AbortController();
    const control = { signal: stop.signal, onRows: () => stop.abort() };
    await t.rejects(ingest(input, {}, discard, control), { name: 'AbortError' });
    t.ok(state.closed);
  }
  const stop = new AbortController();
  async function* stalled() {
    yield Buffer.from('1,2\n');
    setImmediate(() => stop.abort());
    await new Promise(() => {});
  }
  const input = { kind: 'stream', name: 'stalled', stream: stalled() };
  await t.rejects(ingest(input, {}, discard, { signal: stop.signal }), { name: 'AbortError' });
});

t.test("a stream's own failure is passed on", async (t) => {
  for (const { input } of [endless(), endless((bytes) => gzipSync(bytes, { level: 0 }))]) {
    async function* broken() {
      yield (await input.stream.next()).value;
      throw new Error('connection reset');
    }
    await t.rejects(ingest({ ...input, stream: broken() }, {}, discard), { message: 'connection reset' });
  }
});
