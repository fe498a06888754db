import assert from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { decodeState, encodeState } from '../../dist/jobs/checkpoints.js';

t.test('a state comes back bit for bit', async (t) => {
  const views = fc.float64Array().map((values) => values.subarray(1));
  const state = fc.record(
    {
      numbers: fc.array(fc.double()),
      labels: fc.array(fc.int32Array()),
      arrays: fc.array(views),
      text: fc.string({ unit: 'binary' }),
      zero: fc.constant(-0),
    },
    { noNullPrototype: true },
  );
  const exact = fc.property(state, (value) => assert.deepEqual(decodeState(encodeState(value)).state, value));
  t.doesNotThrow(() => fc.assert(exact, { seed: 1 }));
  t.throws(() => encodeState({ labels: new Set() }), /Set cannot be packed/);
});

t.test('a state that is damaged, or of other algorithms, is not used', async (t) => {
  const bytes = encodeState(Float64Array.of(1, 2));
  t.strictSame(decodeState(bytes.subarray(0, -1)), { unusable: 'damaged' });
  bytes[8]++;
  bytes.writeUInt32LE(crc32(bytes.subarray(8)), 4);
  t.strictSame(decodeState(bytes), { unusable: 'of another release' });
});
