import t from 'tap';
import { clearestOf, findPeaks, isDecisive } from '../../dist/select/peaks.js';
import { contextFor, groups, PAIRS, plainSolution, searchRows } from './support.js';

const peak = (changes) => ({
  k: 4,
  bestK: 4,
  isSummit: true,
  separation: 3,
  valley: 6,
  manyTiny: false,
  ...changes,
});

t.test('a peak decides only with valleys beyond chance', async (t) => {
  t.ok(isDecisive(peak()));
  t.notOk(isDecisive(peak({ valley: 1 })));
  t.notOk(isDecisive(peak({ manyTiny: true })));
  t.notOk(isDecisive(peak({ separation: 1.5 })));
  t.ok(isDecisive(peak({ k: 50, bestK: 50, valley: 2 })), 'or as a summit that no sweep reaches');
});

t.test('the peak with most groups wins, and among equals the plainest', async (t) => {
  const [first, second, finer] = [peak(), peak(), peak({ k: 6 })];
  t.equal(clearestOf([first, second]), first);
  t.equal(clearestOf([first, finer]), finer);
});

t.test('groups that noise hides show once it is turned down', async (t) => {
  const made = groups(
    PAIRS.map(([x, y]) => [x / 4, y * 1.5, 0, 0, 0]),
    150,
    { spread: (_, j) => (j < 2 ? 1 : 8) },
  );
  const seeds = plainSolution(made.rows.slice(0, 1));
  const request = { tried: [seeds.transform], seeds, maxK: 100, sharpen: true };
  const peaks = await findPeaks(contextFor(), searchRows(made.rows), request);
  t.same([peaks.length, peaks[1].k], [2, 4]);
});
