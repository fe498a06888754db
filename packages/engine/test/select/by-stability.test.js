import t from 'tap';
import { byStability, chooseTrial, finerRival } from '../../dist/select/by-stability.js';
import { SWEEP } from '../../dist/select/parameters/parameters.js';
import { vote } from '../../dist/select/stability/vote.js';
import { groups, PAIRS, sweepOf, TRIANGLE } from './support.js';

t.test('groups on one side of the widest gap are told apart', async (t) => {
  const sweep = await sweepOf(groups(PAIRS).sample);
  t.equal(vote(sweep.scored).k, 2);
  t.equal(chooseTrial(sweep).k, 4);
  t.equal(finerRival(sweep, sweep.trials.get(2)).k, 4);
});

t.test('a long cloud gets a few segments, which are called a division', async (t) => {
  const sweep = await sweepOf(groups([[0, 0]], 1500, { spread: (_, j) => (j ? 1 : 6) }).sample, { last: 20 });
  const chosen = chooseTrial(sweep);
  t.ok(chosen.k <= SWEEP.mostSegments);
  t.match(byStability({ sweep, solutionOf() {} }, chosen), { structure: 'division', confidence: 'medium' });
});

t.test('stable groups with no rival have high confidence', async (t) => {
  const sweep = await sweepOf(groups(TRIANGLE).sample);
  t.match(byStability({ sweep, solutionOf() {} }, chooseTrial(sweep)), {
    structure: 'groups',
    confidence: 'high',
  });
});
