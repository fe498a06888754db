/** An import gives what `ingest` gives, whatever the files, the cuts and the order in which units end. */
import { readdirSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { ByteWriter, ParquetWriter, schemaFromColumnData } from 'hyparquet-writer';
import t from 'tap';
import { ARRAYS, FIXTURES } from '../support/format-files.js';
import { FORMS } from '../support/forms.js';
import { importsAsEmbedded, importsAwkwardTable, saved } from '../support/imports.js';
import { WRITERS } from '../support/writers.js';

const { FUZZ_RUNS = 120, FUZZ_SEED = 100 } = process.env;
t.setTimeout(Math.max(400_000, FUZZ_RUNS * 1000));
const folder = t.testdir();

/** Alone, and as each of three files. */
async function check(t, name, [path]) {
  const { size } = statSync(path);
  for (const partitionBytes of [40, Math.ceil(size / 3) + 40]) {
    await t.resolves(importsAsEmbedded([path], {}, { partitionBytes, seed: size }), name);
  }
  await t.resolves(importsAsEmbedded([path, path, path], {}, { partitionBytes: 90, seed: size }), name);
}

t.test('awkward tables', async (t) => {
  let read = 0;
  for (let run = 0; run < FUZZ_RUNS; run++) {
    if ((await importsAwkwardTable(folder, Number(FUZZ_SEED) + run)).outcome.table) read++;
  }
  t.ok(read > FUZZ_RUNS / 2 && read < FUZZ_RUNS, `most are read and some refused: ${read} read`);
});

t.test('fixtures, forms and formats', async (t) => {
  for (const name of readdirSync(FIXTURES))
    if (!name.startsWith('make')) await check(t, name, [FIXTURES + name]);
  for (const [name, [text]] of Object.entries(FORMS)) await check(t, name, saved(folder, [text]));
  for (const [at, bytes] of ARRAYS.entries()) await check(t, `array ${at}`, saved(folder, [bytes]));
  const rows = Array.from({ length: 12 }, (_, row) => [row / 4, row % 3, -row]);
  for (const [name, [write]] of Object.entries(WRITERS))
    await check(t, name, saved(folder, [await write(rows)]));
});

t.test('limits', async (t) => {
  const refused = async (bytes, message, partitionBytes) => {
    const { outcome } = await importsAsEmbedded(saved(folder, [bytes]), {}, { partitionBytes });
    t.match(outcome, { code: 'too_large', message });
  };
  const rows = '1,2\n'.repeat(1_500_000);
  await refused(`a,b\n${rows}3,"${'x'.repeat(65 << 20)}"\n4,5\n`, /line 1500002: .* over the limit/);

  // After a fault, the rest is unpacked to see whether damage was the cause.
  const blank = gzipSync(Buffer.alloc(1 << 20, '\n'));
  const start = gzipSync(`a,b\n${'1,2\n'.repeat(200)}1,2,3\n`);
  await refused(Buffer.concat([start, ...new Array(260).fill(blank)]), /unpacks to over/, 1000);

  // The footer understates the pages, and only those of all row groups together break the limit.
  const data = new Array(264).fill('x'.repeat(1 << 20));
  const packed = new Map();
  const GZIP = (bytes) =>
    packed.get(bytes.length) ?? packed.set(bytes.length, gzipSync(bytes)).get(bytes.length);
  const writer = new ParquetWriter({
    writer: new ByteWriter(),
    schema: schemaFromColumnData({ columnData: [{ name: 'text', data, type: 'STRING' }] }),
    codec: 'GZIP',
    compressors: { GZIP },
    statistics: false,
  });
  writer.write({ columnData: [{ name: 'text', data, encoding: 'PLAIN' }], rowGroupSize: 24 });
  for (const { columns } of writer.row_groups) columns[0].meta_data.total_uncompressed_size = 1n;
  writer.finish();
  await refused(Buffer.from(writer.writer.getBuffer()), /unpacks to over/, 40);
});
