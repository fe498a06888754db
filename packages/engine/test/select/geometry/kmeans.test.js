import t from 'tap';
import { agreement } from '../../../dist/select/geometry/agreement.js';
import {
  kmeans,
  nearestCenters,
  seedByDistance,
  seedByWeight,
  settle,
} from '../../../dist/select/geometry/kmeans.js';
import { clusterMeans } from '../../../dist/select/geometry/points.js';
import { SETTLING } from '../../../dist/select/parameters/parameters.js';
import { close, groups, list, PAIRS, randomSource, sampleOf } from '../support.js';

t.test('the bounds never keep a row from its nearest centre', async (t) => {
  const { sample } = groups([[0, 0, 0]], 400);
  const fit = settle(sample, sample.values.slice(0, 21), SETTLING.full);
  t.same(fit.labels, nearestCenters(sample, fit.centers).labels);
  t.ok(close([...fit.centers], [...clusterMeans(sample, fit)]));
});

t.test('several starts find plain groups, the cheapest first', async (t) => {
  const { sample, truth } = groups(PAIRS);
  const fits = kmeans(sample, 4, 5, randomSource(1).uniform);
  t.equal(agreement(sample.weights, truth, fits[0]) > 0.99, true);
  t.equal(fits[0].cost, Math.min(...fits.map(({ cost }) => cost)));
});

t.test('seeding by distance meets an outlier, and seeding by weight does not', async (t) => {
  const sample = sampleOf([...list(500, (i) => [i / 500]), [1e4]]);
  t.ok(seedByDistance(sample, 2, randomSource(1).uniform).includes(1e4));
  t.notOk(seedByWeight(sample, 2, randomSource(1).uniform).includes(1e4));
});
