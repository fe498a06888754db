import t from 'tap';
import { plainest } from '../../dist/select/plainest.js';
import { floats, groups, identityTransform, searchRows } from './support.js';

t.test('scaling is dropped if the clusters stay without it, and kept if not', async (t) => {
  const chosenFor = (noise) => {
    const rows = searchRows(
      groups(
        [
          [0, 0],
          [10, 0],
        ],
        200,
        { spread: (_, j) => (j ? noise : 1) },
      ).rows,
    );
    const transform = { ...identityTransform(2), factor: floats([0.2, 1 / noise / 4]) };
    const preparations = { tried: [transform], unscaled: { transform: identityTransform(2) }, metric: 'yes' };
    return plainest(rows, preparations, { transform, centers: floats([0, 0, 2, 0]) }, true).transform
      .factor[0];
  };
  t.same([chosenFor(1), chosenFor(100)], [1, 0.2]);
});
