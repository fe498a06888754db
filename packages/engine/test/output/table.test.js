import { buffer } from 'node:stream/consumers';
import { prepareTable } from '@pfkmeans/engine/output/formats/prepare';
import { checkSheetSize } from '@pfkmeans/engine/output/xlsx/limits';
import { encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { packNumbers } from '@pfkmeans/shared/table/pack-numbers';
import t from 'tap';
import { numberFormat } from '../../dist/output/xlsx/number-format.js';
import { columnLetters, escaped } from '../../dist/output/xlsx/xml.js';

/** A table of one column, from the numbers of each partition. `read` lists the partitions that were fetched. */
function stored(partitions, style) {
  const read = [];
  const partitionRows = partitions.map(({ length }) => length);
  const dataset = {
    id: 'd',
    rows: partitions.flat().length,
    columns: [{ name: 'x', type: 'number' }],
    partitionRows,
    style,
  };
  async function get(_id, index) {
    read.push(index);
    const numbers = packNumbers(Float64Array.from(partitions[index]));
    return encodePartition({ rows: partitionRows[index], columns: numbers ? [{ numbers }] : [] });
  }
  return { dataset, store: { get }, read };
}

async function* batchesOf(...lists) {
  let start = 0;
  for (const list of lists) {
    const distances = Float64Array.from(list, (label) => (label < 0 ? Number.NaN : label + 0.5));
    yield { start, labels: Int32Array.from(list), distances };
    start += list.length;
  }
}

const csvOf = async (table, labels) =>
  String(await buffer((await prepareTable({ format: 'csv' }, table)).write({}, labels)));

t.test('labels meet their rows wherever batches and partitions end', async (t) => {
  const table = stored([[1, 2, 3], [Number.NaN], [5, 6]], {});
  t.equal(
    await csvOf(table, batchesOf([0], [1], [2, -1, 4], [5])),
    'x,cluster,distance\n1,0,0.5\n2,1,1.5\n3,2,2.5\n,,\n5,4,4.5\n6,5,5.5\n',
  );
  await t.rejects(csvOf(table, batchesOf([0, 1])), /Row 3 has no label/);
});

t.test('no field runs into its separator', async (t) => {
  for (const [style, rows] of [
    [{ delimiter: ',', decimal: ',' }, '"-1,5",0,"0,5"\n,,\n'],
    [{ decimal: ',' }, '-1,5;0;0,5\n;;\n'],
    [{ delimiter: ' ', decimal: '.' }, '-1.5 0 0.5\n"" "" ""\n'],
  ]) {
    const csv = await csvOf(stored([[-1.5, Number.NaN]], style), batchesOf([0, -1]));
    t.equal(csv.slice(csv.indexOf('\n') + 1), rows);
  }
});

t.test('partitions are read as the file is, and no more once it is aborted', async (t) => {
  const zeros = new Array(20_000).fill(0);
  const table = stored([zeros, zeros], {});
  const controller = new AbortController();
  const { write } = await prepareTable(
    { format: 'csv', rawText: true },
    { ...table, signal: controller.signal },
  );
  const chunks = write({}, batchesOf(zeros, zeros));
  t.equal((await chunks.next()).value, 'x,cluster,distance\n');
  t.ok((await chunks.next()).value.length < 70_000);
  controller.abort(new Error('enough'));
  await t.rejects(chunks.next(), /enough/);
  t.strictSame(table.read, [0]);
});

t.test('a failure within a workbook ends it with that failure', async (t) => {
  const { write } = await prepareTable({ format: 'xlsx' }, stored([[1, 2]], {}));
  await t.rejects(buffer(write({}, batchesOf([0]))), /Row 2 has no label/);
});

t.test('the names and the added columns count against the size of a sheet', async (t) => {
  const check = (rows, width) => () =>
    checkSheetSize({ rows, columns: new Array(width).fill({ name: 'x' }) }, 2);
  t.doesNotThrow(check(1_048_575, 16_382));
  t.throws(check(1_048_576, 1), { code: 'too_large_for_sheet', message: /1,048,576 rows/ });
  t.throws(check(1, 16_383), { code: 'too_large_for_sheet', message: /16,383 columns/ });
  t.strictSame([0, 25, 26, 701, 702, 16_383].map(columnLetters), ['A', 'Z', 'AA', 'ZZ', 'AAA', 'XFD']);
});

t.test('what XML cannot hold is escaped', async (t) => {
  t.equal(escaped('<a>&\r\n\t😀'), '&lt;a&gt;&amp;&#13;\n\t😀');
  t.equal(escaped('\0\u001b\uffff\ud800 _x0041_'), '_x0000__x001B__xFFFF__xD800_ _x005F_x0041_');
});

t.test('a number format shows the unit that the input had', async (t) => {
  for (const [spelling, value, format] of [
    ['12.5%', 0.125, '0.0%'],
    ['$1,200', 1200, '"$"#,##0'],
    ['($0.50)', -0.5, '"$"0.00'],
    ['-1.200,50 €', -1200.5, '#,##0.00" €"'],
    ['1,200 kg', 1.2, '0.000" kg"'],
    ['1.5D+03', 1500, undefined],
  ])
    t.equal(numberFormat(spelling, value), format, spelling);
});
