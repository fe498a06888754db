/** Valid Parquet that few writers make, and damage that the library would not survive. */
import assert from 'node:assert/strict';
import { CHUNK, endOfFile, FILE, GROUP, META } from '@pfkmeans/shared/parquet/footer';
import { I32, STRUCT, Struct, varint } from '@pfkmeans/shared/parquet/thrift';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { parquetOf } from '../support/awkward-tables.js';
import { refused } from '../support/format-files.js';
import { read } from '../support/tables.js';

const columnData = [{ name: 'a', data: [1.5, 2.5, 3.5], type: 'DOUBLE', nullable: false }];
const write = (options) => Buffer.from(parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED', ...options }));
const ROWS = [[1.5], [2.5], [3.5]];

/** With some bytes of the footer, given in hexadecimal, replaced by as many others. */
function patched(file, old, replacement) {
  const at = file.indexOf(old, file.length - 8 - file.readUInt32LE(file.length - 8), 'hex');
  assert.ok(at > 0);
  return Buffer.concat([
    file.subarray(0, at),
    Buffer.from(replacement, 'hex'),
    file.subarray(at + old.length / 2),
  ]);
}

t.test('footers', async (t) => {
  // The value, a text of one letter, becomes an integer.
  const odd = patched(write({ kvMetadata: [{ key: 'k', value: 'v' }] }), '016b180176', '016b158101');
  t.strictSame((await read(odd)).rows, ROWS);
  // The file's count of rows comes before its list of one row group.
  t.strictSame((await read(patched(write(), '1606191c', '1600191c'))).rows, ROWS);
  await refused(t, patched(write(), '1606191c', '1608191c'), /do not add up/);
  // The column's name becomes an integer, which the library trips over.
  await refused(
    t,
    patched(write(), '180161', '158101'),
    /damaged Parquet file: its contents do not match their description\.$/,
  );
});

const ENCODING = { plain: 0, deltas: 5, prefixes: 7, indices: 8 };
const ints = (...values) => [...new Uint8Array(Int32Array.from(values).buffer)];
const levels = (...runs) => [...ints(runs.length), ...runs];

function page(count, encoding, body, isDictionary = false) {
  const own = new Struct().set([1, I32], count).set([2, I32], encoding);
  const header = new Struct().set([1, I32], isDictionary ? 2 : 0).set([isDictionary ? 7 : 5, STRUCT], own);
  return [...header.set([2, I32], body.length).set([3, I32], body.length).bytes(), ...body];
}

/** One column, whose elements of the schema are `path`. `lacking` bytes of its pages are left out of its stated size. */
function fileOf(path, rows, entries, pages, lacking = 0) {
  const schema = [{ name: 'root', num_children: 1 }, ...path];
  const empty = Buffer.from(parquetWriteBuffer({ schema, columnData: [] }));
  const meta = new Struct()
    .set(
      META.path,
      path.map(({ name }) => name),
    )
    .set(META.codec, 0)
    .set(META.values, entries)
    .set(META.bytes, pages.flat().length - lacking)
    .set(META.dataStart, 4);
  const group = new Struct().set(GROUP.rows, rows).set(GROUP.chunks, [new Struct().set(CHUNK.meta, meta)]);
  const footer = new Struct(empty.subarray(4)).set(FILE.groups, [group]);
  return Buffer.concat([empty.subarray(0, 4), Buffer.from(pages.flat()), endOfFile(footer)]);
}

const WHOLE = [{ name: 'a', type: 'INT32', repetition_type: 'REQUIRED' }];
const DICTIONARY = page(3, ENCODING.plain, ints(10, 20, 30), true);
const indexed = (runs, lacking) =>
  fileOf(WHOLE, 3, 3, [DICTIONARY, page(3, ENCODING.indices, [2, ...runs])], lacking);

t.test('a last bit-packed run needs no padding', async (t) => {
  t.strictSame((await read(indexed([3, 0b01_00_10]))).rows, [[30], [10], [20]]);
  await refused(t, indexed([3, 0b11_00_10]), /not in its dictionary/);
});

t.test('a chunk that is longer than it states is read, and not kept for copying', async (t) => {
  const styleOf = async (lacking) =>
    (await read(indexed([6, 1], lacking), {}, { keepOriginals: true })).info.style;
  t.strictSame(
    [await styleOf(0), await styleOf(5)],
    [{ original: { format: 'parquet' } }, { uncopied: true }],
  );
});

t.test('a list may go on in the next pages, at any depth', async (t) => {
  const path = [
    { name: 'a', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'b', repetition_type: 'REPEATED', type: 'INT32' },
  ];
  const part = (repetitions, ...values) =>
    page(values.length, ENCODING.plain, [
      ...levels(...repetitions),
      ...levels(2 * values.length, 2),
      ...ints(...values),
    ]);
  const pages = [part([2, 0], 1), part([4, 2], 2, 3), part([3, 0b00_10_01, 0], 4, 5, 6), part([2, 1], 7)];
  t.strictSame((await read(fileOf(path, 2, 7, pages))).rows, [['[[1,2,3],[4,5]]'], ['[[6],[7]]']]);
});

t.test('counts that would take all memory, or lead back to the start of a page', async (t) => {
  await refused(t, indexed([...varint(2 ** 32 - 2), 1]), /damaged Parquet file/);
  await refused(t, indexed([1, 0x80, ...varint(2 ** 32 - 2), 1]), /damaged Parquet file/);
  const circle = [...varint(128), ...varint(2 ** 32 - 1), 3, 0, 0];
  await refused(t, fileOf(WHOLE, 3, 3, [page(3, ENCODING.deltas, circle)]), /blocks of no valid size/);
  const text = [{ ...WHOLE[0], type: 'BYTE_ARRAY' }];
  const zeros = [...varint(128), 4, 3, 0, 0, 0, 0, 0, 0];
  await refused(
    t,
    fileOf(text, 3, 3, [page(3, ENCODING.prefixes, [...zeros, ...circle])]),
    /blocks of no valid size/,
  );
});

t.test('lists are judged where they first have items', async (t) => {
  const data = [...new Array(200).fill(null), [], [1, 2], [3, 4]];
  const found = await read(
    parquetOf([{ name: 'v', type: 'LIST', data }], 50),
    {},
    { partitionBytes: 80, keepOriginals: true },
  );
  t.strictSame(
    [found.names, found.rows.slice(-3), found.cells[200][0]],
    [
      ['v.1', 'v.2'],
      [
        [null, null],
        [1, 2],
        [3, 4],
      ],
      '[]',
    ],
  );
});

t.test('a sparse vector must fit its size, and the table its limits', async (t) => {
  const list = (name, type) => [
    { name, repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'element', type, repetition_type: 'REQUIRED' },
  ];
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'v', repetition_type: 'OPTIONAL', num_children: 4 },
    ...['type', 'size'].map((name) => ({ name, type: 'INT32', repetition_type: 'OPTIONAL' })),
    ...list('indices', 'INT32'),
    ...list('values', 'DOUBLE'),
  ];
  const vectors = (...data) => Buffer.from(parquetWriteBuffer({ schema, columnData: [{ name: 'v', data }] }));
  const sparse = (size, at) => ({ type: 0, size, indices: [at], values: [2.5] });
  const dense = { type: 1, size: null, indices: [], values: [1, 2, 3] };
  t.strictSame((await read(vectors(null, sparse(3, 1), dense))).rows, [
    [null, null, null],
    [0, 2.5, 0],
    [1, 2, 3],
  ]);
  t.ok((await read(vectors(dense))).info.array, 'alone it is a matrix');
  await refused(t, vectors(sparse(3, 3)), /do not fit its size/);
  await refused(t, vectors(sparse(2 ** 18, 1)), /limit of 250,000 columns/, 'too_large');
  await refused(
    t,
    vectors(...new Array(500).fill(sparse(2 ** 17, 1))),
    /too large to make dense/,
    'too_large',
  );
});
