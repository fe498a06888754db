import { valueAtRank } from '@pfkmeans/shared/numeric/rows';
import fc from 'fast-check';
import t from 'tap';

t.test('the value at a rank is the one that sorting puts there', async (t) => {
  const lists = fc.array(fc.oneof(fc.nat(4), fc.double({ noNaN: true })), { minLength: 1, maxLength: 60 });
  const law = fc.property(lists, (list) =>
    Float64Array.from(list)
      .sort()
      .every((value, place) => valueAtRank(Float64Array.from(list), place) === value),
  );
  t.doesNotThrow(() => fc.assert(law, { seed: 1, numRuns: 300 }));
});
