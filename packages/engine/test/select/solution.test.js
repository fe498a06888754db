import t from 'tap';
import { meansOf, restate } from '../../dist/select/solution.js';
import {
  floats,
  groups,
  identityTransform,
  labelling,
  plainSolution,
  sampleOf,
  searchRows,
} from './support.js';

t.test('clusters are restated in a space that keeps them, and in no other', async (t) => {
  const rows = searchRows(
    groups(
      [
        [0, 0],
        [10, 0],
      ],
      200,
    ).rows,
  );
  const solution = plainSolution([
    [0, 0],
    [10, 0],
  ]);
  const scaled = (...factor) => ({ ...identityTransform(2), factor: floats(factor) });
  t.ok(Math.abs(restate(rows, solution, scaled(2, 1), 1).centers[2] - 20) < 0.5);
  t.equal(restate(rows, solution, scaled(1, 100), 0.9), undefined);
});

t.test('an empty cluster has no mean', async (t) => {
  t.same([...meansOf(sampleOf([[1], [3]]), labelling([0, 2]))], [1, 3]);
});
