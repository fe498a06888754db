import t from 'tap';
import { nearestCenters } from '../../../dist/select/geometry/kmeans.js';
import { reassignStrays } from '../../../dist/select/likelihood/reassign.js';
import { asProjection, groups } from '../support.js';

t.test('the edge of a wide cluster is taken back from a tight one', async (t) => {
  const { sample, truth, centers } = groups(
    [
      [0, 0],
      [9, 0],
    ],
    500,
    { spread: (label) => (label ? 0.2 : 3) },
  );
  const { labels } = nearestCenters(sample, centers);
  const wrong = () => labels.filter((label, row) => label !== truth.labels[row]).length;
  const before = wrong();
  reassignStrays(asProjection(sample), labels, 2);
  t.ok(before > 20 && wrong() < before / 3);
});
