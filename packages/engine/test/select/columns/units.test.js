import t from 'tap';
import { unitsOf } from '../../../dist/select/columns/units.js';
import { columnsOf, list } from '../support.js';

const unitsFor = (names, spreads) =>
  unitsOf(names, columnsOf(list(50, (i) => spreads.map((spread) => spread * i))), false);

t.test('names and spreads together tell the units', async (t) => {
  t.equal(unitsFor(['latitude', 'longitude'], [1, 5]), 'grid');
  t.equal(unitsFor(['length (cm)', 'width (cm)'], [1, 5]), 'one');
  t.equal(unitsFor(['x1', 'x2'], [1, 1.5]), 'one');
  t.equal(unitsFor(['x1', 'x2'], [1, 5]), 'maybe');
  t.equal(unitsFor(['x1', 'x2'], [1, 500]), 'mixed');
  t.equal(unitsFor(['age', 'income'], [1, 1.5]), 'alike');
  t.equal(unitsFor(['age', 'income'], [1, 5]), 'mixed');
  t.equal(
    unitsFor(
      list(64, (j) => `pixel${j}`),
      list(64, (j) => (j < 8 ? 0.01 : 1)),
    ),
    'grid',
  );
});
