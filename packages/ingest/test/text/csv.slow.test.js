import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { readTable } from '@pfkmeans/ingest/read-table';
import { PfkError } from '@pfkmeans/shared/api/errors';
import fc from 'fast-check';
import t from 'tap';
import { needsData, referenceData } from '../../../../test/support/reference-data.js';
import { read, rowsOf, streamOf, textsOf } from '../support/tables.js';

t.setTimeout(300_000);

/** Reads in blocks so small that a short text has many. */
async function readBlocks(text, options, { blockBytes, chunkBytes, threads = 1 }) {
  const control = { threads, keepOriginals: true, inProcess: true, partitionBytes: blockBytes };
  const batches = [];
  for await (const batch of readTable(streamOf(text, chunkBytes), options, control)) batches.push(batch);
  return {
    bytes: await Promise.all(batches.map((batch) => batch.encoded())),
    cells: batches.flatMap(textsOf),
    rows: batches.flatMap(({ partition }) => rowsOf(partition)),
    lines: batches.flatMap(({ partition, placeOf }) => rowsOf(partition).map((_, row) => placeOf(row).line)),
  };
}
const cutting = fc.record({
  blockBytes: fc.integer({ min: 2, max: 80 }),
  chunkBytes: fc.integer({ min: 1, max: 40 }),
});

const spectrum = referenceData('csv-spectrum/');
t.test('csv-spectrum', needsData('csv-spectrum'), async (t) => {
  for (const file of readdirSync(spectrum).filter((name) => name.endsWith('.csv'))) {
    const saved = readFileSync(spectrum + file, 'utf8');
    // Copies of the _crlf files may have had their line ends changed to LF; the expected fields have not.
    const text = file.includes('_crlf') ? saved.replace(/\r?\n/g, '\r\n') : saved;
    const { names, cells } = await read(text, {}, { keepOriginals: true });
    const records = cells.map((row) => Object.fromEntries(names.map((name, column) => [name, row[column]])));
    t.strictSame(records, JSON.parse(readFileSync(spectrum + file.replace('.csv', '.json'))), file);
  }
});

t.test('what is written is read back, however it is cut', async () => {
  const cell = fc.oneof(fc.integer().map(String), fc.string({ unit: fc.constantFrom(...'aé😀1",;\t \r\n') }));
  const table = fc
    .integer({ min: 1, max: 4 })
    .chain((width) => fc.array(fc.array(cell, { minLength: width, maxLength: width }), { minLength: 1 }));
  const style = fc.tuple(fc.constantFrom(...',;\t'), fc.constantFrom('\n', '\r\n', '\r'), fc.boolean());
  const property = fc.asyncProperty(table, style, cutting, async (rows, [delimiter, end, closed], cut) => {
    const quoted = (text) => (/^[^",;\s]+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
    const written = rows.map((row) => row.map(quoted).join(delimiter));
    const text = `\ufeff${written.join(end)}${closed ? end : ''}`;
    const { cells, lines, bytes } = await readBlocks(text, { delimiter, header: false }, cut);
    assert.deepEqual(cells, rows);
    const lineOf = (row) =>
      row === 0
        ? 1
        : written
            .slice(0, row)
            .join(end)
            .split(/\r\n|\r|\n/).length + 1;
    assert.deepEqual(
      lines,
      rows.map((_, row) => lineOf(row)),
    );
    const whole = await readBlocks(text, { delimiter, header: false }, { ...cut, chunkBytes: 999 });
    assert.deepEqual(bytes, whole.bytes);
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

t.test('any text gives the same rows or the same refusal, however it is cut', async () => {
  const unit = fc.constantFrom(...'""",,\n\n\r \t;019.-ea', '""', '\r\n', 'NA');
  const outcome = (text, cut) =>
    readBlocks(`a,b,c,d,e\n${text}\n1,2,3,4,5`, { header: false, delimiter: ',', decimal: '.' }, cut).then(
      ({ cells, lines }) => ({ cells, lines }),
      (error) => (error instanceof PfkError ? error.message : Promise.reject(error)),
    );
  const property = fc.asyncProperty(
    fc.string({ unit, maxLength: 60, size: 'max' }),
    cutting,
    async (text, cut) =>
      assert.deepEqual(await outcome(text, cut), await outcome(text, { blockBytes: 512, chunkBytes: 512 })),
  );
  await fc.assert(property, { seed: 2, numRuns: 2000 });
});

t.test('threads change neither the partitions nor the first fault', async (t) => {
  const lines = Array.from(
    { length: 3000 },
    (_, row) => `${row / 7},"w\n${row % 5}",${row < 2000 ? 'x' : '1.50'}`,
  );
  const run = (text, threads) => readBlocks(text, {}, { blockBytes: 2048, chunkBytes: 999, threads });
  const alone = await run(lines.join('\n'), 1);
  t.ok(alone.bytes.length > 20);
  t.equal(alone.rows.at(-1)[2], '1.50', 'a text column keeps its spelling in a block of only numbers');
  assert.deepEqual(await run(lines.join('\n'), 3), alone);
  const faulty = lines.with(2000, '1,2,3,4').with(2100, '1,2,3,4,5').join('\n');
  await t.rejects(run(faulty, 3), { message: /line 4001: the row has 4 fields/ });
});

t.test('the delimiter is detected', async (t) => {
  const cases = {
    'a,b\n1,2': ['a', 'b'],
    'a;b\n1,5;2,5': ['a', 'b'],
    'a, in m\tb\n1\t2': ['a, in m', 'b'],
    'a|b\n1|2': ['a', 'b'],
    'a;z,b\n1,2': ['a;z', 'b'],
    '1,"x;y"\n2,"x;z"': ['column1', 'column2'],
    '1,5;2,5;3\n1,5;2,5;4': ['column1', 'column2', 'column3'],
    'a\n1': ['a'],
  };
  for (const [text, names] of Object.entries(cases)) t.strictSame((await read(text)).names, names, text);
  t.strictSame((await read('a:b\n1:2', { delimiter: ':' })).rows, [[1, 2]]);
  t.strictSame((await read('a\tb\n1\t2', { delimiter: '\\t' })).rows, [[1, 2]]);
  await t.rejects(read('1,2', { delimiter: '"' }), { code: 'invalid_option' });
});

t.test('--decimal comma tells whether commas beside words separate cells', async (t) => {
  const firstRow = async (...args) => (await read(...args)).rows[0];
  const [text, decimal] = ['Route 66,5\nRoad 7,25\n', 'comma'];
  t.strictSame(await firstRow(text), ['Route 66', 5]);
  t.strictSame(await firstRow(text, { decimal }), ['Route', 66.5]);
  t.strictSame(await firstRow(`way,size\n${text}`, { decimal }), ['Route 66', 5]);
  t.strictSame(await firstRow('Route 66,"1,5"\nRoad 7,"2,25"\n', { decimal }), ['Route 66', 1.5]);
});

t.test('the header is detected', async (t) => {
  const cases = {
    'a,b\n1,2': true,
    ',a\n0,2': true,
    'a,b\nx,y': true,
    '1,2': false,
    '1,tcp\n2,udp': false,
    'NA,2\n1,2': false,
    'x,y\nz,y': false,
  };
  for (const [text, header] of Object.entries(cases)) t.equal((await read(text)).info.header, header, text);
  t.match((await read('oops,1,2\n1,2,3')).info.warnings, [/taken as the header.*--no-header/]);
  t.strictSame((await read('1,2\n3,4', { header: true })).names, ['1', '2']);
  t.equal((await read('a,b\n3,4', { header: false })).info.rows, 2);
  const { names } = await read('a, a ,a_2,,__proto__\n1,2,3,4,5');
  t.strictSame(names, ['a', 'a_3', 'a_2', 'column4', '__proto__']);
});

t.test('a column is what most of its cells are', async (t) => {
  const { info, rows } = await read(
    'n,t,e\n1.50,007,\n\noops,1.50,NA\n n/a ,a,?\n-2,b,\n1e999,"c ",inf\n3, d',
  );
  t.strictSame(info.columns, [
    {
      ...{ name: 'n', type: 'number', missing: 3, firstMissing: { row: 1, line: 4 }, min: -2, max: 3 },
      strays: { count: 1, first: { row: 1, line: 4 }, value: 'oops' },
    },
    { name: 't', type: 'text', missing: 0 },
    { name: 'e', type: 'empty', missing: 6, firstMissing: { row: 0, line: 2 } },
  ]);
  t.strictSame(
    rows.map((row) => row[1]),
    ['007', '1.50', 'a', 'b', 'c ', 'd'],
  );
  t.match(info.warnings, [/^1 row \(line 8\) has fewer fields/]);
});

t.test('a quote that encloses no field is text', async (t) => {
  const { rows } = await read('a,b\n5" disk,1\n"Big" Al,2\n "x,""y""" ,3');
  t.strictSame(rows.flat(), ['5" disk', 1, '"Big" Al', 2, 'x,"y"', 3]);
});

t.test('each of many words keeps its own code', async () => {
  const words = Array.from({ length: 140_000 }, (_, row) => `w${row % 70_000}`);
  assert.deepEqual((await read(words.join('\n'), { header: false })).rows.flat(), words);
});

t.test('bad text is refused with its place', async (t) => {
  const cases = [
    ['', 'empty_input', 'in.csv is empty.'],
    ['\ufeff \r\n\n', 'empty_input', 'in.csv is empty.'],
    ['a,b\n', 'empty_input', 'in.csv has a header but no rows.'],
    [
      'a,b\n1,2\n\n1,2,"3,",4',
      'malformed_input',
      /^in.csv, line 4: the row has 4 fields, but the first row has 2\./,
    ],
    ['\n"a,b\n1,2', 'malformed_input', 'in.csv, line 2: a quote is opened and never closed.'],
    ['a,b\n1,"x\n2,"y"\n', 'malformed_input', /line 2: a quote is opened and not closed/],
    [`a,b\n1,2\n3,"${'x\n'.repeat(34 << 20)}`, 'too_large', /line 3: a quote is never closed, or .* 64 MB/],
    [','.repeat(300_000), 'too_large', /line 1: the row has more than 250000 fields/],
    ['\x89PNG\0\0', 'malformed_input', /in.csv is a binary file/],
  ];
  for (const [text, code, message] of cases) await t.rejects(read(text), { code, message });
});
