import assert from 'node:assert/strict';
import { packNumbers } from '@pfkmeans/shared/table/pack-numbers';
import { readNumbers } from '@pfkmeans/shared/table/partition';
import fc from 'fast-check';
import t from 'tap';

t.test('a column takes the narrowest form', async (t) => {
  const cases = [
    [[0, 254, NaN], Uint8Array, 1],
    [[0, 255], Int16Array, 1],
    [[-1, 32767], Int16Array, 1],
    [[-32768], Int32Array, 1],
    [[0.07, 1, 2.54], Uint8Array, 100],
    [[1e-20, 2e-19], Uint8Array, 1e20],
    [[2 ** 31 - 1, 1 - 2 ** 31], Int32Array, 1],
    [[-(2 ** 31)], Float32Array, 1],
    [[Math.fround(0.1), NaN], Float32Array, 1],
    [[0.001, 3e6], Float64Array, 1],
    [[0.1 + 0.2], Float64Array, 1],
  ];
  for (const [cells, Kind, divisor] of cases) {
    const packed = packNumbers(Float64Array.from(cells));
    t.same([packed.values.constructor.name, packed.divisor], [Kind.name, divisor], String(cells));
  }
  t.equal(packNumbers(Float64Array.of(NaN, Infinity)), undefined);
});

t.test('packing loses nothing', async () => {
  const decimals = (limit) =>
    fc.tuple(fc.integer({ min: -limit, max: limit }), fc.nat(4)).map(([n, places]) => n / 10 ** places);
  const odd = fc.constantFrom(NaN, -0, Infinity, 255, -32768, -(2 ** 31));
  const column = fc.oneof(
    ...[decimals(300), decimals(2 ** 31 - 1), fc.nat(260), fc.float(), fc.double()].map((cell) =>
      fc.array(fc.oneof({ arbitrary: cell, weight: 9 }, { arbitrary: odd, weight: 1 })),
    ),
  );
  fc.assert(
    fc.property(column, (cells) => {
      const packed = packNumbers(Float64Array.from(cells));
      const expected = cells.map((cell) => (Number.isFinite(cell) ? cell + 0 : NaN));
      assert.deepEqual([...readNumbers(packed, 0, cells.length)], expected);
      assert.equal(packed?.gaps ?? cells.length, expected.filter(Number.isNaN).length);
    }),
    { seed: 1, numRuns: 5000 },
  );
});
