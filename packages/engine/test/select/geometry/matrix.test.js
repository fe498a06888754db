import t from 'tap';
import {
  covarianceOf,
  project,
  symmetricTimes,
  traceOf,
  whitening,
} from '../../../dist/select/geometry/matrix.js';
import { centred } from '../../../dist/select/geometry/points.js';
import { close, floats, list, randomSource, sampleOf } from '../support.js';

t.test('a covariance is whitened to the identity', async (t) => {
  const { normal } = randomSource(2);
  const sample = centred(sampleOf(list(51, normal).map((x) => [x, 2 * x + normal(), 5 * normal()])));
  const covariance = (points) =>
    covarianceOf(
      points,
      list(51, (i) => i),
      new Float64Array(3),
      51,
    );
  const first = covariance(sample);
  t.ok(
    close(
      first[3],
      list(51, (i) => sample.values[3 * i] * sample.values[3 * i + 1]).reduce((a, b) => a + b) / 51,
    ),
  );
  t.ok(close([...covariance(project(sample, whitening(first, 3)))], [1, 0, 0, 0, 1, 0, 0, 0, 1]));
});

t.test('only the lower triangle of a symmetric matrix is read', async (t) => {
  const matrix = floats([2, Number.NaN, 1, 3]);
  t.same([...symmetricTimes(matrix, floats([1, 10]))], [12, 31]);
  t.equal(traceOf(matrix, 2), 5);
});
