import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { PfkError } from '@pfkmeans/shared/api/errors';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { ARRAYS, FIXTURES, fixture, npy, refused } from '../support/format-files.js';
import { read, streamOf } from '../support/tables.js';

t.setTimeout(600_000);
const folder = t.testdir();
process.env.TMPDIR = join(folder, 'tmp');
mkdirSync(process.env.TMPDIR);

t.test('limits', async (t) => {
  await refused(t, npy(new Float32Array(0), [1, 250_001]), /250,000 columns/, 'too_large');
  await refused(t, `${'1,'.repeat(250_000)}1`, /250,?000/, 'too_large');
  await refused(t, `[[${'1,'.repeat(250_000)}1]]`, /250,000 columns/, 'too_large');
  await refused(t, `{"a":1}\n{"a":"${'x'.repeat(65 << 20)}"}`, /line 2.*64 MB/, 'too_large');
  const keyed = Array.from({ length: 20_000 }, (_, row) => ({ [`user${row}`]: 1 }));
  await refused(t, { kind: 'rows', rows: keyed }, /Keys must name columns/, 'too_large');

  const zeros = gzipSync(Buffer.alloc(8 << 20));
  const bomb = Buffer.concat([gzipSync('PAR1\x15'), ...Array(1000).fill(zeros)]);
  await refused(t, streamOf(bomb), /256 MB and over 500 times/, 'too_large');
  await refused(t, { ...streamOf(bomb), maxUnpackedBytes: 5 << 20 }, /limit of 5 MB/, 'too_large');

  const book = Buffer.from(fixture('table-openpyxl.xlsx'));
  // The unpacked size in the zip's directory lies 22 bytes before the name.
  const size = book.lastIndexOf('xl/worksheets/sheet1.xml') - 22;
  book.writeUInt32LE(2 ** 31, size);
  await refused(t, book, /500 times/, 'too_large');
  book.writeUInt32LE(100, size);
  await refused(t, book, /damaged.*too many bytes/);

  const columnData = [{ name: 'a', data: Array(2_000_000).fill(1), type: 'DOUBLE' }];
  const parquet = streamOf(parquetWriteBuffer({ columnData }));
  await refused(t, { ...parquet, maxUnpackedBytes: 1 << 20 }, /limit of 1 MB/, 'too_large');
});

t.test('damage gives a PfkError, and no file stays open or behind', async (t) => {
  const openFiles = () => (process.platform === 'linux' ? readdirSync('/proc/self/fd').length : 0);
  const before = openFiles();
  const runs = Number(process.env.FUZZ_RUNS ?? 40);
  const names = readdirSync(FIXTURES).filter((name) => /\.(parquet|xlsx)$/.test(name));
  const array = Buffer.from(`[${fixture('table.jsonl').toString().trim().split('\n')}]`);
  for (const [name, bytes] of [
    ...names.map((name) => [name, fixture(name)]),
    ['npy', ARRAYS[40]],
    ['json', array],
  ]) {
    const outcome = (input) =>
      read(input).then(
        () => 'read',
        (error) => (error instanceof PfkError && error.status < 500 ? 'refused' : Promise.reject(error)),
      );
    const place = fc.noBias(fc.integer({ min: 12, max: bytes.length - 1 }));
    const cut = fc.asyncProperty(place, async (end) => (await outcome(bytes.subarray(0, end))) === 'refused');
    await t.resolves(fc.assert(cut, { seed: 2, numRuns: runs / 4 }), `${name} cut short`);
    const noise = fc.noBias(fc.uint8Array({ minLength: 1, maxLength: 6 }));
    const changed = fc.asyncProperty(place, noise, async (at, junk) => {
      const copy = Buffer.from(bytes);
      copy.set(junk.subarray(0, copy.length - at), at);
      await outcome(copy);
    });
    await t.resolves(fc.assert(changed, { seed: 3, numRuns: runs }), `${name} changed`);
  }
  t.strictSame(readdirSync(process.env.TMPDIR), []);
  t.ok(openFiles() <= before);
});
