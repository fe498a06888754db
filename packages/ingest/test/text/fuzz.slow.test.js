/** Damaged copies of real forms. FUZZ_RUNS and FUZZ_SEED make a longer or another run. */
import assert from 'node:assert/strict';
import { PfkError } from '@pfkmeans/shared/api/errors';
import fc from 'fast-check';
import t from 'tap';
import { FORMS } from '../support/forms.js';
import { read } from '../support/tables.js';

const { FUZZ_RUNS = 1000, FUZZ_SEED = 5 } = process.env;
t.setTimeout(Math.max(120_000, FUZZ_RUNS * 50));

const token = fc.oneof(
  fc
    .constantFrom(...'",;\t |\n\r.-(%$#e01\0\x1a', '', '\n\n', '# ', 'Total', 'sep=', '1,234', '1.234')
    .map((text) => Buffer.from(text)),
  fc.uint8Array({ maxLength: 3 }),
);
const edit = fc.tuple(fc.nat(500), fc.constantFrom(0, 0, 1, 3, 30, 500), token);
const start = fc.constantFrom('', '', ...Object.values(FORMS).map(([text]) => text));
const options = fc.record(
  {
    delimiter: fc.constantFrom(',', ';', 'tab', 'space'),
    decimal: fc.constantFrom('.', ','),
    header: fc.boolean(),
  },
  { requiredKeys: [] },
);

t.test('any bytes give a table whose parts agree, or a clear refusal', async () => {
  const given = fc.oneof(fc.constant({}), options);
  const property = fc.asyncProperty(
    start,
    fc.array(edit, { maxLength: 30 }),
    given,
    async (text, edits, chosen) => {
      const bytes = edits.reduce((old, [place, dropped, added]) => {
        const at = place % (old.length + 1);
        return Buffer.concat([old.subarray(0, at), added, old.subarray(at + dropped)]);
      }, Buffer.from(text));
      const table = await read(bytes, chosen, { keepOriginals: true }).catch((error) => {
        if (!(error instanceof PfkError) || error.status >= 500) throw error;
        assert.doesNotMatch(error.message, /undefined|NaN|line -?0/);
      });
      if (!table) return;
      assert.equal(table.cells.length, table.info.rows);
      assert.doesNotMatch(table.info.warnings.join(), /undefined|NaN|line -?0/);
      table.rows.forEach((row, index) => {
        assert.equal(table.cells[index].length, table.names.length);
        row.forEach((value, column) => {
          const cell = table.cells[index][column];
          if (typeof value === 'string') assert.equal(value.trim(), cell.normalize().trim());
          else if (/^-?\d+$/.test(cell)) assert.equal(value + 0, Number(cell) + 0);
        });
      });
    },
  );
  await fc.assert(property, { seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS) });
});
