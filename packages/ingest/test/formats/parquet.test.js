/** Valid Parquet that few writers make, and what we rely on of hyparquet's internals. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import {
  convertValues,
  decodeValues,
  readPageHeader,
  unpackPage,
} from '../../dist/formats/parquet/internals.js';
import { readRuns } from '../../dist/formats/parquet/runs.js';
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

t.test('a last bit-packed group needs no padding, at any width', async (t) => {
  const property = fc.property(
    fc.integer({ min: 1, max: 32 }),
    fc.array(fc.noBias(fc.nat(2 ** 32 - 1)), { minLength: 1 }),
    (width, any) => {
      const values = any.map((value) => value % 2 ** width);
      const bits = values.reduceRight((all, value) => (all << BigInt(width)) | BigInt(value), 0n);
      const bytes = Array.from({ length: Math.ceil((values.length * width) / 8) }, (_, at) =>
        Number((bits >> BigInt(8 * at)) & 255n),
      );
      const run = Uint8Array.of(2 * Math.ceil(values.length / 8) + 1, ...bytes);
      assert.deepEqual([...readRuns(run, width, new Uint32Array(values.length))], values);
      assert.throws(
        () => readRuns(run.subarray(0, -1), width, new Uint32Array(values.length)),
        /fewer values/,
      );
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }));
});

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

t.test('the internals of hyparquet', async (t) => {
  const file = write({ codec: 'SNAPPY' });
  const { header, length } = readPageHeader(file.subarray(4));
  t.match(header, {
    type: 'DATA_PAGE_V2',
    uncompressed_page_size: 24,
    data_page_header_v2: { num_values: 3 },
  });
  const packed = file.subarray(4 + length, 4 + length + header.compressed_page_size);
  const page = unpackPage(packed, 24, 'SNAPPY', {});
  t.strictSame([...decodeValues(page, 3, 'PLAIN', { type: 'DOUBLE' })], ROWS.flat());
  t.throws(() => decodeValues(page.subarray(0, 16), 3, 'PLAIN', { type: 'DOUBLE' }));
  t.throws(() => unpackPage(page, 25, 'UNCOMPRESSED', {}));
  t.strictSame(convertValues([Buffer.from('[1]')], { type: 'BYTE_ARRAY', converted_type: 'JSON' }, {}), [
    '[1]',
  ]);
  t.strictSame(convertValues([2], { type: 'INT32', converted_type: 'DATE' }, { dateFromDays: String }), [
    '2',
  ]);
});
