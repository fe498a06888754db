/** Random tables written in each form come back with the same values, from a file and from a stream. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { files } from '../support/format-files.js';
import { read, streamOf } from '../support/tables.js';
import { COMPRESSORS, csv, vecs, WRITERS } from '../support/writers.js';

const { FUZZ_RUNS = 6, FUZZ_SEED = 12 } = process.env;
t.setTimeout(Math.max(120_000, FUZZ_RUNS * 1000));
const path = join(t.testdir(), 'table');
const tablesOf = (value) =>
  fc
    .integer({ min: 2, max: 9 })
    .chain((width) =>
      fc.array(fc.array(value, { minLength: width, maxLength: width }), { minLength: 2, maxLength: 12 }),
    );
/** Exact in float32 and in three decimals. */
const eighths = fc.oneof(
  fc.constant(0),
  fc.integer({ min: -80_000, max: 80_000 }).map((count) => count / 8),
);

function comesBack(value, write, firstOf, numRuns = Number(FUZZ_RUNS)) {
  const property = fc.asyncProperty(
    tablesOf(value),
    fc.integer({ min: 7, max: 200 }),
    async (rows, chunkBytes) => {
      const bytes = await write(rows);
      writeFileSync(path, bytes);
      const expected = rows.map((row, at) => (firstOf ? [firstOf(at), ...row] : [...row]));
      assert.deepEqual((await read(files(path))).rows, expected);
      assert.deepEqual((await read(streamOf(bytes, chunkBytes))).rows, expected);
    },
  );
  return fc.assert(property, { seed: Number(FUZZ_SEED), numRuns });
}

for (const [name, [write, firstOf]] of Object.entries(WRITERS)) {
  await t.resolves(comesBack(eighths, write, firstOf), name);
}
await t.resolves(
  comesBack(fc.integer({ min: -500, max: 1e6 }), (rows) => vecs(rows, Int32Array)),
  'ivecs',
);
await t.resolves(
  comesBack(fc.noBias(fc.nat(255)), (rows) => vecs(rows, Uint8Array)),
  'bvecs',
);
for (const [name, compress] of Object.entries(COMPRESSORS)) {
  await t.resolves(
    comesBack(eighths, (rows) => compress(csv(rows)), undefined, FUZZ_RUNS / 3),
    name,
  );
}
