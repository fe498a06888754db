import t from 'tap';
import {
  centred,
  clusterMeans,
  clusterWeights,
  effectiveRows,
  evenlySpaced,
  membersOf,
  withinVariances,
} from '../../../dist/select/geometry/points.js';
import { close, labelling, sampleOf } from '../support.js';

t.test('weights count as repeated rows', async (t) => {
  const weighted = sampleOf([[0], [4], [10]], [3, 1, 2]);
  const labels = labelling([0, 0, 1]);
  t.same([...clusterWeights(weighted, labels)], [4, 2]);
  t.same([...clusterMeans(weighted, labels)], [1, 10]);
  t.ok(close(withinVariances(weighted, labels)[0], (3 * 1 + 9) / 6));
  t.ok(close([...centred(weighted).values], [-4, 0, 6]));
  t.ok(close(effectiveRows(weighted.weights), 36 / 14));
});

t.test('rows are listed by cluster, and picked evenly', async (t) => {
  t.same(
    membersOf(labelling([1, 0, 1])).map((rows) => [...rows]),
    [[1], [0, 2]],
  );
  t.same([...evenlySpaced(10, 2)], [2, 7]);
  t.same([...evenlySpaced(2, 10)], [0, 1]);
});
