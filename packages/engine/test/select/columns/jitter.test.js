import t from 'tap';
import { cellWidths, jitter } from '../../../dist/select/columns/jitter.js';
import { columnsOf, floats, identityTransform, list, randomSource, sampleOf } from '../support.js';

t.test('ratings fill their cells, while a few values set apart keep their gaps', async (t) => {
  const rows = list(60, (i) => [1 + (i % 5), i % 2 ? 9 : 49, 100 + 400 * (i % 3)]);
  t.same([...cellWidths(columnsOf(rows))], [1, 10, 100]);
  const answers = list(60, (i) => [i % 2, (i >> 1) % 2, (i >> 2) % 2]);
  t.same([...cellWidths(columnsOf(answers))], [1, 1, 1], 'many two-valued columns are answers');
});

t.test('a value stays in its cell, and above 0 under a logarithm', async (t) => {
  const transform = {
    ...identityTransform(2),
    low: floats([-Infinity, 0.1]),
    logShift: floats([Number.NaN, 0]),
  };
  const { values } = jitter(
    sampleOf(list(200, () => [3, 0.1])),
    transform,
    floats([1, 1]),
    randomSource(1).uniform,
  ).sample;
  t.ok(values.every((x, at) => (at % 2 ? x > 0 : Math.abs(x - 3) <= 0.5)));
  t.equal(new Set(values).size, 400);
});
