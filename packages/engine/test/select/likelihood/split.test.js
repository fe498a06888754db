import t from 'tap';
import { oneCluster } from '../../../dist/select/geometry/points.js';
import { splitOf } from '../../../dist/select/likelihood/split.js';
import { asProjection, close, gaussiansOf, groups } from '../support.js';

t.test('a split gains between two groups, and loses within one', async (t) => {
  const splitFor = (centers) => {
    const made = groups(centers, 300);
    const [whole] = gaussiansOf({ ...made, truth: oneCluster(made.sample) });
    return splitOf(made.sample, asProjection(made.sample), whole, Uint32Array.from(made.rows.keys()));
  };
  const [two, one] = [
    splitFor([
      [0, 0],
      [6, 6],
    ]),
    splitFor([[0, 0]]),
  ];
  t.ok(two.gain > 0 && two.dip > 5 && close(two.halves[0].weight, 0.5));
  t.ok(one.gain < 0 && one.dip < 2);
});
