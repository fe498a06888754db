import t from 'tap';
import { testOneGroup } from '../../../dist/select/stability/one-group.js';
import { list, randomSource, sampleOf } from '../support.js';

const { normal, uniform } = randomSource(7);
const verdict = (rows, row) => testOneGroup(sampleOf(list(rows, row)), uniform);

t.test('a Gaussian or a box is one group, in any direction', async (t) => {
  const turned = (x, y) => [x + y, x - y];
  t.equal(
    verdict(1000, () => turned(3 * normal(), normal())),
    'one',
  );
  t.equal(
    verdict(1000, () => [uniform(), 5 * uniform(), normal()]),
    'one',
  );
  t.equal(
    verdict(1000, () => turned(3 * uniform(), uniform())),
    'one',
  );
  t.equal(
    verdict(50, () => turned(9 * normal(), normal())),
    'unsure',
  );
});

t.test('groups that touch are more', async (t) => {
  t.equal(
    verdict(2000, (i) => list(16, () => normal() + 0.6 * (i % 2))),
    'more',
  );
});
