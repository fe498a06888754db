import t from 'tap';
import { valleyGains, valleysOf } from '../../../dist/select/columns/valleys.js';
import { columnOf } from '../../../dist/select/geometry/points.js';
import { groups } from '../support.js';

t.test('a column gains by its valleys, and noise does not', async (t) => {
  const { sample } = groups(
    [
      [0, 0],
      [10, 0],
    ],
    300,
  );
  const found = valleysOf(columnOf(sample, 0).sort());
  t.ok(found.length === 1 && Math.abs(found[0] - 5) < 2.5);
  const [split, noise] = valleyGains(sample);
  t.ok(Math.abs(split - Math.sqrt(26)) < 0.4);
  t.equal(noise, 1);
});
