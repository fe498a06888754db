import t from 'tap';
import { thin } from '../../../dist/select/sample/thin.js';
import { list, sampleOf } from '../support.js';

t.test('rows are kept in proportion to their weight', async (t) => {
  const sample = sampleOf(
    list(1000, (i) => [i]),
    list(1000, (i) => (i < 500 ? 3 : 1)),
  );
  const few = thin(sample, 100, 0.5);
  t.same([few.values.length, few.values.filter((x) => x < 500).length], [100, 75]);
  t.equal(thin(sample, 1000, 0.5), sample);
});
