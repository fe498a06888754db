import t from 'tap';
import { roundScore, scoreOf, totalScore } from '../../../dist/select/likelihood/icl.js';
import { asProjection, gaussiansOf, groups, labelling, TRIANGLE } from '../support.js';

t.test('the score prefers the true groups to fewer and to more', async (t) => {
  const made = groups(TRIANGLE);
  const score = (label) =>
    totalScore(asProjection(made.sample), gaussiansOf({ ...made, truth: labelling(made.rows.map(label)) }))
      .total;
  const right = score((_, i) => i % 3);
  t.ok(right > score((_, i) => Math.min(1, i % 3)));
  t.ok(right > score(([x], i) => (i % 3 === 0 && x > 0 ? 3 : i % 3)));
});

t.test('a long cluster scores better with an axis of its own', async (t) => {
  const made = groups([[0, 0]], 300, { spread: (_, j) => (j ? 9 : 1) });
  const [[cluster], projection] = [gaussiansOf(made), asProjection(made.sample)];
  // The gain is log(41) - log(81) / 2, less the price of the axis.
  const gain = scoreOf(projection, cluster).total - roundScore(projection, cluster);
  t.ok(Math.abs(gain - 1.5) < 0.15);
});
