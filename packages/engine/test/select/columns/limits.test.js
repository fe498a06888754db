import t from 'tap';
import { limitsOf } from '../../../dist/select/columns/limits.js';
import { columnFrom, floats, list, randomSource } from '../support.js';

const bulk = list(2000, randomSource(3).normal);
const limitsFor = (values) =>
  limitsOf({ ...columnFrom(values), allValues: () => floats(values), onScale: (x) => x, leastWidth: 0 });

t.test('a Gaussian column has no limits', async (t) => {
  t.same(limitsFor(bulk), { low: -Infinity, high: Infinity });
});

t.test('a mistyped value is clipped to the end of the others', async (t) => {
  t.same(limitsFor([...bulk, 9999]), { low: -Infinity, high: Math.max(...bulk) });
  t.equal(limitsFor([...bulk, -9999]).low, Math.min(...bulk));
});

t.test('a far group is no error', async (t) => {
  const far = list(12, (i) => 100 + i / 10);
  t.equal(limitsFor([...bulk, ...far]).high, Infinity);
  t.equal(limitsFor([...bulk, ...far, 1e6]).high, far.at(-1));
});
