import t from 'tap';
import { exactGain, mergeWhile } from '../../../dist/select/likelihood/merge.js';
import { asProjection, gaussiansOf, groups, labelling } from '../support.js';

t.test('the halves of one group are merged, and groups are not', async (t) => {
  const made = groups(
    [
      [0, 0],
      [20, 0],
    ],
    400,
  );
  const truth = labelling(made.rows.map(([, y], i) => (i % 2 ? 2 : Number(y > 0))));
  const merged = mergeWhile(
    asProjection(made.sample),
    gaussiansOf({ ...made, truth }),
    exactGain,
    (_, gain) => gain > 0,
  );
  t.same(merged.map(({ mean }) => Math.abs(Math.round(mean[0]))).sort(), [0, 20]);
});
