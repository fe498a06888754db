import { exactSum, totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { addOnGrid, gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import fc from 'fast-check';
import t from 'tap';

// Whole numbers times powers of two, so that BigInt knows the true sum.
const term = fc.tuple(fc.integer({ min: 0, max: 2 ** 31 - 1 }), fc.integer({ min: 0, max: 80 }));
const terms = fc
  .array(term, { minLength: 1, maxLength: 300 })
  .map((list) => list.map(([digits, shift]) => digits * 2 ** shift));
const trueSum = (values) => Number(values.reduce((sum, value) => sum + BigInt(value), 0n));
const close = (a, b) => Math.abs(a - b) <= 2 ** -50 * Math.abs(b);

t.test('an exact sum is the same for any split, and right', async (t) => {
  const property = fc.property(terms, fc.nat(300), (values, cut) => {
    const whole = exactSum(Float64Array.from(values));
    const [a, b] = [values.slice(0, cut).reverse(), values.slice(cut)].map((part) =>
      exactSum(Float64Array.from(part)),
    );
    return whole.every((slot, i) => slot === a[i] + b[i]) && close(totalOf(whole), trueSum(values));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }));
});

t.test('on a grid, taking terms out leaves exactly the sum of the others', async (t) => {
  const property = fc.property(terms, fc.nat(300), (values, cut) => {
    const grid = makeGrid(values.length, { largest: [Math.max(...values)], finest: [1] });
    const sumOf = (list) => {
      const sums = new Float64Array(grid.length);
      for (const value of list) addOnGrid(sums, grid, 1, 0, 0, value);
      return sums;
    };
    const kept = values.slice(0, cut);
    const left = sumOf([...values.toReversed(), ...values.slice(cut).map((value) => -value)]);
    return (
      sumOf(kept).every((part, i) => part === left[i]) && close(gridTotals(left, grid, 1)[0], trueSum(kept))
    );
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 2 }));
});
