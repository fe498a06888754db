import t from 'tap';
import { agreement } from '../../../dist/select/geometry/agreement.js';
import { settle } from '../../../dist/select/geometry/kmeans.js';
import { clusterMeans } from '../../../dist/select/geometry/points.js';
import { learnMetric, onAllColumns } from '../../../dist/select/stability/metric.js';
import { floats, labelling, list, randomSource, sampleOf } from '../support.js';

t.test('a learnt metric parts long, tilted groups that k-means mixes', async (t) => {
  const { normal } = randomSource(5);
  const truth = labelling(list(600, (i) => i % 2));
  const sample = sampleOf(
    [...truth.labels].map((label) => {
      const along = 2 * normal();
      return [along + 0.5 * normal() + 6 * label, along + 0.5 * normal()];
    }),
  );
  const start = settle(sample, clusterMeans(sample, truth));
  t.ok(agreement(sample.weights, truth, start) < 0.85);
  t.ok(agreement(sample.weights, truth, learnMetric(sample, start)) > 0.99);
});

t.test('a metric on some axes leaves the others alone', async (t) => {
  t.same([...onAllColumns(floats([3]), floats([0, 1]), 2)], [1, 0, 0, 3]);
});
