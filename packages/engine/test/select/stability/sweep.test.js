import t from 'tap';
import { membersOf } from '../../../dist/select/geometry/points.js';
import { groups, sampleOf, sweepOf, TRIANGLE } from '../support.js';

t.test('the true k scores best, with valleys between all its clusters', async (t) => {
  const sweep = await sweepOf(groups(TRIANGLE.map((center) => [...center, 0, 0, 0])).sample, {
    last: 20,
    learns: true,
  });
  const best = sweep.scored.reduce((a, b) => (b.score > a.score ? b : a));
  t.same([best.k, best.stability, sweep.stabilityFromScratch(best)], [3, 1, 1]);
  t.ok(Math.max(...sweep.valleysOf(best)) < 0.1);
  t.ok(sweep.trials.size < 15, 'it ends once k is hopeless');
});

t.test('an outlier gets no cluster of its own', async (t) => {
  const sweep = await sweepOf(sampleOf([...groups(TRIANGLE).rows, [5, 150]]), { last: 3 });
  t.ok(membersOf(sweep.trials.get(3)).every((rows) => rows.length >= 100));
});
