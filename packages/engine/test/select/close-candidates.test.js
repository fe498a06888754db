// Where several values of k score about the same, a rule decides and not luck.
import t from 'tap';
import { cardHolders } from '../../../../test/support/card-holders.js';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { groups, list } from './tables.js';

t.test('of two close candidates the finer wins, and the other is offered', async (t) => {
  const centers = [
    [0, 0, 0, 0],
    [3, 1.2, 0, 0],
    [3, -1.2, 0, 0],
  ];
  const { k, kSearch } = await fitRows(groups(centers, 300).rows, { scale: 'none' });
  const [two, three] = kSearch.candidates;
  t.ok(two.score > three.score && three.score > 0.85 * two.score, `${two.score} and ${three.score}`);
  t.same([k, kSearch.confidence, kSearch.alternatives[0].k], [3, 'medium', 2]);
});

t.test('parting a long tail from all other rows does not outshine the groups', async (t) => {
  const { normal } = randomSource(1);
  const tail = (i) => (i < 30 ? 0.3 * (i + 1) : 0);
  const rows = list(1000, (i) => list(12, (j) => normal() + (j < 6 ? i % 2 : tail(i))));
  const { sizes } = await fitRows(rows, { scale: 'none' });
  t.ok(sizes.length === 3 && sizes[1] > 450, `${sizes}`);
});

t.test('the seed changes neither k nor the clusters, even where the table is sampled', async (t) => {
  const rows = cardHolders({ rows: 12_000, seed: 3 });
  const [first, second] = [await fitRows(rows), await fitRows(rows, { seed: 1 })];
  t.ok(first.kSearch.sampleRows < rows.length && first.kSearch.alternatives.length > 0);
  t.same([second.centers, second.kSearch.candidates], [first.centers, first.kSearch.candidates]);
});
