import t from 'tap';
import { withoutSurplusCopies } from '../../../dist/select/sample/copies.js';
import { groups, list, randomSource, sampleOf, TRIANGLE } from '../support.js';

t.test('copies of measurements count once', async (t) => {
  const { rows } = groups(TRIANGLE);
  const { places, ...kept } = withoutSurplusCopies(sampleOf([...rows, ...rows, ...rows]));
  const keptRow = (place) => [...kept.values.subarray(place * kept.dims, (place + 1) * kept.dims)];
  t.same(Array.from(places, keptRow), [...rows, ...rows, ...rows], 'each row can be found again');
  t.same([kept.weights.length, kept.distinct], [300, 300]);
  const { places: _, ...reversed } = withoutSurplusCopies(sampleOf(rows.toReversed()));
  t.same(reversed, kept, 'in any order');
});

t.test('copies of ratings are their density', async (t) => {
  const { below } = randomSource(1);
  const kept = withoutSurplusCopies(sampleOf(list(500, () => [below(5), below(5)])));
  t.same([kept.weights.length, kept.distinct], [500, 25]);
});
