import t from 'tap';
import { SWEEP } from '../../dist/select/parameters/parameters.js';
import { openSweep } from '../../dist/select/segments.js';
import { labelsOf } from '../../dist/select/solution.js';
import { contextFor, groups, identityTransform, list, plainSolution, searchRows } from './support.js';

t.test('a trial on principal axes gives the same clusters on all columns', async (t) => {
  const centers = [0, 1, 2].map((group) => list(50, (j) => (j % 3 === group ? 3 : 0)));
  const rows = searchRows(groups(centers, 60).rows);
  const { trialLike, solutionOf } = openSweep(contextFor(), rows, identityTransform(50), true, []);
  const trial = await trialLike(plainSolution(centers));
  t.equal(trial.points.dims, SWEEP.mostAxes);
  t.same(labelsOf(rows, rows.small, solutionOf(trial)).labels, trial.labels);
  t.equal(await trialLike(plainSolution([centers[0], centers[1], list(50, () => 99)])), undefined);
});
