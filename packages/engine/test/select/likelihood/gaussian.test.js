import t from 'tap';
import { oneCluster } from '../../../dist/select/geometry/points.js';
import { join } from '../../../dist/select/likelihood/gaussian.js';
import { close, gaussiansOf, groups } from '../support.js';

t.test('joining two clusters gives the moments of their rows together', async (t) => {
  const made = groups(
    [
      [0, 0],
      [3, 5],
    ],
    40,
    { spread: (label, j) => 1 + label + j },
  );
  const [whole] = gaussiansOf({ ...made, truth: oneCluster(made.sample) });
  const joined = join(...gaussiansOf(made));
  for (const moment of ['mean', 'center', 'covariance'])
    t.ok(close([...joined[moment]], [...whole[moment]]), moment);
  t.ok(close([joined.weight, joined.variance], [1, whole.variance]));
});
