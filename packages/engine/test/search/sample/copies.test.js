import t from 'tap';
import { withoutSurplusCopies } from '../../../dist/search/sample/copies.js';
import { groups, list, randomSource, sampleOf, TRIANGLE } from '../support.js';

t.test('copies of measurements count once', async (t) => {
  const { rows } = groups(TRIANGLE);
  const kept = withoutSurplusCopies(sampleOf([...rows, ...rows, ...rows]));
  t.same([kept.weights.length, kept.distinct], [300, 300]);
  t.same(withoutSurplusCopies(sampleOf(rows.toReversed())), kept, 'in any order');
});

t.test('copies of ratings are their density', async (t) => {
  const { below } = randomSource(1);
  const kept = withoutSurplusCopies(sampleOf(list(500, () => [below(5), below(5)])));
  t.same([kept.weights.length, kept.distinct], [500, 25]);
});
