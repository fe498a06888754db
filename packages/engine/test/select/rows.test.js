import t from 'tap';
import { SAMPLE } from '../../dist/select/parameters/parameters.js';
import { floats, groups, identityTransform, list, searchRows } from './support.js';

t.test('rows are placed by a transform, and jittered the same way each time', async (t) => {
  const rows = searchRows(list(40, (i) => [i, i % 5]));
  const doubling = { ...identityTransform(2), factor: floats([2, 2]) };
  t.same(
    rows.place(rows.small, doubling).values,
    rows.small.values.map((x) => 2 * x),
  );
  t.same(rows.placeJittered(rows.small, doubling), rows.placeJittered(rows.small, doubling));
  t.notSame(rows.placeJittered(rows.small, doubling), rows.place(rows.small, doubling));
});

t.test('the small sample has a fixed size', async (t) => {
  const rows = searchRows(groups([[0, 0]], 9000).rows);
  t.same([rows.large.weights.length, rows.small.weights.length], [9000, SAMPLE.mostSmallRows]);
});
