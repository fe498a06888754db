import t from 'tap';
import { isSymmetric } from '../../../dist/select/stability/skewness.js';
import { list, randomSource, sampleOf } from '../support.js';

t.test('a Gaussian is symmetric, and unequal groups are not', async (t) => {
  const { normal } = randomSource(6);
  t.ok(isSymmetric(sampleOf(list(500, () => [normal(), normal()]))));
  // Mean 0 and variance 1: a fifth of the rows at 1.6, the rest at -0.4, and noise of 0.6.
  t.notOk(isSymmetric(sampleOf(list(500, (i) => [normal(), (i % 5 ? -0.4 : 1.6) + 0.6 * normal()]))));
});
