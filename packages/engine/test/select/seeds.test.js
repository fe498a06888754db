import t from 'tap';
import { pfkSeeds } from '../../dist/select/seeds.js';
import { contextFor, floats, sampleOf } from './support.js';

t.test('the seeds of the sample are named by their rows in the table', async (t) => {
  const points = sampleOf([[0], [1], [20], [21]]);
  const { centers, pfk } = await pfkSeeds(contextFor(), points, floats([7, 8, 90, 91]));
  t.same(
    [[...centers], pfk.seedRows],
    [
      [0.5, 20.5],
      [7, 90],
    ],
  );
});
