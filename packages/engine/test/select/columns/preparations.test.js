import t from 'tap';
import { preparationsFor } from '../../../dist/select/columns/preparations.js';
import { columnsOf, identityTransform, list, randomSource, sampleOf } from '../support.js';

const { normal, uniform } = randomSource(4);
function prepared(names, row) {
  const rows = list(500, row);
  const [large, asked] = [sampleOf(rows), identityTransform(2)];
  return preparationsFor(
    { names, array: false, columns: columnsOf(rows), large, small: large, asked },
    uniform,
  );
}

t.test('mixed units are scaled, and skewed amounts get the logarithm', async (t) => {
  const { tried, metric } = prepared(['age', 'spend'], () => [40 + 8 * normal(), Math.exp(6 + normal())]);
  t.same([tried.length, metric, [...tried[0].logShift]], [1, 'yes', [Number.NaN, 0]]);
  t.ok(Math.abs(tried[0].factor[0] * 8 - 1) < 0.2 && Math.abs(tried[0].factor[1] - 1) < 0.2);
});

t.test('coordinates stay as they are', async (t) => {
  t.same(prepared(['lat', 'lon'], () => [50 + normal(), 8 + 4 * normal()]).tried, [identityTransform(2)]);
});

t.test('numbered columns are tried as they are first', async (t) => {
  const { tried } = prepared(['x1', 'x2'], () => [normal(), 6 * normal()]);
  t.same([tried.length, tried[0]], [2, identityTransform(2)]);
});
