import t from 'tap';
import { bulkOf, meanAndDeviation, tamed } from '../../../dist/select/columns/summary.js';
import { columnFrom, floats, list } from '../support.js';

t.test('a column has its distinct values and their usual step', async (t) => {
  t.match(columnFrom([4, 2, 2, 8, 6, 20]), { distinct: 5, step: 2, min: 2, max: 20 });
  t.equal(columnFrom([0.3, 0.1 + 0.2]).distinct, 1, 'rounding makes no new value');
});

t.test('one wild value is outside the bulk, and is brought in', async (t) => {
  const sorted = floats([...list(10, (i) => i), 1e6]);
  t.same(bulkOf(sorted), { low: 1, high: 9, width: 8 });
  t.equal(tamed(sorted).at(-1), 11);
  t.same(meanAndDeviation(floats([1, 5])), { mean: 3, deviation: 2 });
});
