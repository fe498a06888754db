import { sumOf } from '@pfkmeans/shared/numeric/rows';
import t from 'tap';
import { kmeans } from '../../../dist/select/geometry/kmeans.js';
import { cuttingThreshold, projectionOf } from '../../../dist/select/likelihood/projection.js';
import { close, floats, groups, randomSource } from '../support.js';

t.test('the cutting threshold shares the cost among the wide axes', async (t) => {
  t.equal(cuttingThreshold(floats([9, 1, 5]), 7), 3);
});

t.test('an axis too narrow for k-means is dropped', async (t) => {
  const { sample } = groups([[0, 0, 0]], 600, { spread: (_, j) => (j < 2 ? 1 : 0.001) });
  const { uniform } = randomSource(1);
  const projection = projectionOf(sample, kmeans(sample, 20, 1, uniform)[0], uniform);
  t.equal(projection.dims, 2);
  t.ok(close([sumOf(projection.weights), projection.size], [1, 600]));
});
