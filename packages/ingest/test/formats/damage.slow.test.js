/** Cut and changed files of each format, and files past the limits. FUZZ_RUNS and FUZZ_SEED make another run. */
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ingest } from '@pfkmeans/ingest/ingest';
import { PfkError } from '@pfkmeans/shared/api/errors';
import fc from 'fast-check';
import t from 'tap';
import { FIXTURES, fixture, refused } from '../support/format-files.js';
import { read, streamOf } from '../support/tables.js';
import { arrow, COMPRESSORS, vecs, WRITERS, zip } from '../support/writers.js';

const { FUZZ_RUNS = 100, FUZZ_SEED = 7 } = process.env;
t.setTimeout(Math.max(240_000, FUZZ_RUNS * 1000));
process.env.TMPDIR = join(t.testdir(), 'tmp');
mkdirSync(process.env.TMPDIR);

const MOST = { milliseconds: 20_000, megabytes: 1000 };
const RAW_ERROR =
  /undefined|\[object|Cannot read prop|is not a function|is out of range|the bounds|out of bounds|Invalid (typed )?array|must be (of type|an inst)/;
const table = (count, width) =>
  Array.from({ length: count }, (_, row) =>
    Array.from({ length: width }, (_, at) => ((row * 7 + at * 3) % 11) / 4),
  );
const openFiles = () => (process.platform === 'linux' ? readdirSync('/proc/self/fd').length : 0);

t.test('damage gives a table or a clear refusal, soon and in bounded memory', async (t) => {
  const before = openFiles();
  const samples = readdirSync(FIXTURES)
    .filter((name) => /\.(feather|arrows?|bz2|xz|zst|parquet)$/.test(name))
    .map((name) => [name, fixture(name)]);
  for (const [name, [write]] of Object.entries(WRITERS))
    samples.push([name, Buffer.from(await write(table(12, 4)))]);
  const junk = fc.oneof(
    fc.noBias(fc.uint8Array({ minLength: 1, maxLength: 4 })),
    fc
      .constantFrom(...'\n ,:{}\'"%#?-\\\0', '99', '\xff\xff\xff\x7f', '\xff\xff\xff\xff')
      .map((text) => Buffer.from(text, 'latin1')),
  );
  for (const [name, bytes] of samples) {
    const place = fc.noBias(fc.nat(bytes.length - 1));
    const edits = fc.array(fc.tuple(place, junk), { maxLength: 3 });
    const property = fc.asyncProperty(edits, place, async (changes, end) => {
      const copy = Buffer.from(changes.length > 0 ? bytes : bytes.subarray(0, end));
      for (const [at, some] of changes) copy.set(some.subarray(0, copy.length - at), at);
      const start = performance.now();
      await ingest(streamOf(copy), {}, async () => {}).catch((error) => {
        if (!(error instanceof PfkError) || error.status >= 500) throw error;
        assert.match(error.message, /in\.csv|The table has no rows/);
        assert.doesNotMatch(error.message, RAW_ERROR);
      });
      assert.ok(performance.now() - start < MOST.milliseconds);
      assert.ok(process.resourceUsage().maxRSS / 1024 < MOST.megabytes);
    });
    await t.resolves(
      fc.assert(property, { seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS), endOnFailure: true }),
      name,
    );
  }
  t.strictSame(readdirSync(process.env.TMPDIR), []);
  t.ok(openFiles() <= before);
});

t.test('tables of several partitions', async (t) => {
  const rows = table(3000, 400);
  const large = {
    ...WRITERS,
    'Arrow file': [(all) => arrow(all, 'file', 700)],
    'Arrow stream': [(all) => arrow(all, 'stream', 50)],
  };
  for (const [name, [write, firstOf]] of Object.entries(large)) {
    const found = await read(await write(rows));
    const same = found.rows.every((row, at) => row.slice(firstOf ? 1 : 0).join() === rows[at].join());
    t.ok(same && found.rows.length === rows.length && found.info.partitionRows.length > 1, name);
  }
  const late = await read(`${'1 1:1\n'.repeat(200_000)}0 5:2\n`);
  t.strictSame(
    [late.rows[0], late.rows.at(-1)],
    [
      ['1', 1, 0, 0, 0, 0],
      ['0', 0, 0, 0, 0, 2],
    ],
    'a late feature',
  );
  // More entries than are held in memory, in more rows than are put together at a time.
  const count = 2_200_000;
  const matrix = `%%MatrixMarket matrix array integer general\n${count} 2\n${'1\n'.repeat(count - 1)}5\n-3\n${'2\n'.repeat(count - 1)}`;
  const { columns } = await ingest(streamOf(matrix), {}, async () => {});
  t.match(columns, [
    { min: 1, max: 5, missing: 0 },
    { min: -3, max: 2, missing: 0 },
  ]);
});

t.test('the limits hold inside every wrapping', async (t) => {
  const zeros = vecs(Array(2000).fill(Array(1000).fill(0)));
  const capped = (bytes) => ({ ...streamOf(bytes), maxUnpackedBytes: 1 << 20 });
  const wrapped = Object.values(COMPRESSORS).map((compress) => compress(zeros));
  const nested = wrapped.map((bytes) => zip({ inner: bytes }));
  const sparse = ['1 2000:1\n'.repeat(1000), '%%MatrixMarket matrix coordinate real general\n2000 2000 0\n'];
  for (const bytes of [...wrapped, ...nested, zip({ zeros }), ...sparse]) {
    await refused(t, capped(await bytes), /limit of 1 MB/, 'too_large');
  }
  await refused(
    t,
    { ...capped(fixture('cycle-lz4.arrows')), maxUnpackedBytes: 1 << 16 },
    /limit of 0 MB/,
    'too_large',
  );
  await refused(t, `1 1:1 2:2\n1 1:1\n1 1:${'1'.repeat(65 << 20)}`, /line 3.*64 MB/, 'too_large');
  await refused(
    t,
    await zip({ a: await zip({ b: await zip({ c: 'x\n1\n' }) }) }),
    /archive inside two others/,
  );
});
