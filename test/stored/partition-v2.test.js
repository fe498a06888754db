// fixtures/partition-v2.bin stands for what is in users' stores, so it is never written again.
import { readFileSync } from 'node:fs';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { readNumbers, textAt } from '@pfkmeans/shared/table/partition';
import t from 'tap';

t.test('a stored partition of version 2 gives its numbers, texts and spellings', async (t) => {
  const bytes = new Uint8Array(readFileSync(new URL('../fixtures/partition-v2.bin', import.meta.url)));
  t.equal(new DataView(bytes.buffer).getUint32(8, true), 2);
  const { rows, columns } = decodePartition(bytes, 'of the fixture');
  const side = (name) =>
    columns.map((column) => Array.from({ length: rows }, (_, row) => textAt(column[name], row) ?? ''));
  t.strictSame(
    columns.map(({ numbers }) => [...readNumbers(numbers, 0, rows)].join()),
    ['0.12,NaN,0.07', '1234567890123456800,7,NaN', '-1,2,3'],
  );
  t.strictSame(side('texts'), [
    ['', '', ''],
    ['', '007', 'é'],
    ['', '', ''],
  ]);
  t.strictSame(side('written'), [
    ['12%', 'NA', ''],
    ['1234567890123456789', '', ''],
    ['', '', ''],
  ]);
});
