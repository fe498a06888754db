import { crc32 } from 'node:zlib';
import { decodePartition, encodePartition, PARTITION_VERSION } from '@pfkmeans/shared/stores/partition-codec';
import t from 'tap';

const numbers = (values, divisor, gaps) => ({ numbers: { values, divisor, gaps }, texts: undefined });
const texts = (codes, words) => ({ numbers: undefined, texts: { codes, words } });
const partition = {
  rows: 3,
  columns: [
    numbers(Uint8Array.of(1, 255, 3), 1e22, 1),
    numbers(Int16Array.of(-1, 2, 3), 1000, 0),
    numbers(Int32Array.of(1 << 30, 2, 3), 1, 0),
    numbers(Float32Array.of(0.1, NaN, NaN), 1, 2),
    {
      ...numbers(Float64Array.of(0.1, NaN, 3), 1, 1),
      texts: { codes: Uint8Array.of(0, 1, 0), words: ['é'] },
    },
    texts(Uint16Array.of(1, 2, 3), ['"\n\0', '\ud800', '__proto__']),
    texts(Uint32Array.of(1, 1, 0), ['\ufeffa']),
    { numbers: undefined, texts: undefined },
  ],
};

t.test('every kind of column comes back, at any alignment', async (t) => {
  const bytes = encodePartition(partition);
  for (let offset = 0; offset <= 8; offset++) {
    const room = Buffer.alloc(bytes.length + offset);
    room.set(bytes, offset);
    const decoded = decodePartition(room.subarray(offset), 'p');
    t.strictSame(decoded, partition);
    t.equal(
      decoded.columns[4].numbers.values.buffer === room.buffer,
      offset % 8 === 0,
      'copied only if need be',
    );
  }
});

t.test('any changed or lost byte is noticed', async (t) => {
  const bytes = encodePartition(partition);
  const codes = new Set();
  for (let at = 0; at < bytes.length; at++) {
    for (const damaged of [bytes.with(at, bytes[at] ^ 2), bytes.subarray(0, at)]) {
      try {
        decodePartition(damaged, 'sales/7');
        codes.add('accepted');
      } catch (error) {
        codes.add(error.message.includes('sales/7') && error.code);
      }
    }
  }
  t.strictSame([...codes], ['damaged_partition']);
});

t.test('a newer version is refused as such', async (t) => {
  const bytes = Buffer.from(encodePartition(partition));
  bytes.writeUInt32LE(PARTITION_VERSION + 1, 8);
  bytes.writeUInt32LE(crc32(bytes.subarray(8)), 4);
  t.throws(() => decodePartition(bytes, 'sales/7'), { code: 'unsupported_version', message: /sales\/7/ });
});
