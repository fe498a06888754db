import t from 'tap';
import { agreement, matches } from '../../../dist/select/geometry/agreement.js';
import { close, floats, labelling } from '../support.js';

t.test('the ARI ignores names, and is 0 for independent labellings', async (t) => {
  const weights = floats([1, 1, 1, 1]);
  t.equal(agreement(weights, labelling([0, 0, 1, 1]), labelling([1, 1, 0, 0])), 1);
  t.equal(agreement(weights, labelling([0, 0, 1, 1]), labelling([0, 1, 0, 1])), 0);
  // Together in the first: 1/2. In the second, and in both: 3/8.
  t.ok(close(agreement(weights, labelling([0, 0, 1, 1]), labelling([0, 0, 1, 2])), 0.75));
});

t.test('matches show the loss of a small cluster', async (t) => {
  const found = matches(floats([50, 49, 1]), labelling([0, 1, 2]), labelling([0, 1, 1]));
  t.ok(close([...found], [1, 49 / 50, 1 / 50]));
});
