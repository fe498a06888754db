import t from 'tap';
import { findPeak } from '../../../dist/select/likelihood/peak.js';
import { contextFor, groups, TRIANGLE } from '../support.js';

t.test('plain groups give a summit with valleys, and one group gives k = 1', async (t) => {
  const peakOf = ({ sample }) =>
    findPeak(contextFor(), {
      sample,
      jittered: { ...sample, values: sample.values.slice() },
      seeds: sample.values.slice(0, 2),
      finest: 32,
      ceiling: 64,
    });
  const peak = await peakOf(groups(TRIANGLE));
  t.match(peak, { k: 3, bestK: 3, isSummit: true, manyTiny: false });
  t.ok(peak.valley > 5 && peak.lead > 5 && Math.abs(peak.separation - 5) < 0.7);
  t.match(await peakOf(groups([[0, 0]], 500)), { k: 1, score: 0 });
});
