import t from 'tap';
import { randomSource } from '../../../../../test/support/fit-rows.js';
import { dot, principalAxes } from '../../../dist/kmeans/principal-axes.js';
import { eigenvalues } from '../../../dist/select/geometry/eigenvalues.js';

const { normal, uniform } = randomSource(1);

t.test('a matrix built from known eigenvalues gives them back', async (t) => {
  for (const size of [1, 2, 3, 10, 48]) {
    const axes = principalAxes(new Float64Array(0), size, size, uniform);
    const widths = Array.from({ length: size }, (_, i) => [1e6 * uniform(), 3, 0][i % 3]);
    const matrix = new Float64Array(size * size).map((_, at) =>
      widths.reduce(
        (sum, width, a) =>
          sum + width * axes[a * size + Math.floor(at / size)] * axes[a * size + (at % size)],
        0,
      ),
    );
    const found = eigenvalues(matrix, size);
    t.ok(
      widths.sort((a, b) => b - a).every((width, i) => Math.abs(found[i] - width) < 1e-6),
      `size ${size}`,
    );
  }
});

t.test('principal axes are orthonormal and follow the rows, even rows on a line', async (t) => {
  const line = Float64Array.of(0.6, 0, -0.8);
  const rows = new Float64Array(
    Array.from({ length: 50 }, normal).flatMap((x) => [...line].map((y) => x * y)),
  );
  const axes = principalAxes(rows, 3, 3, uniform);
  t.ok(Math.abs(Math.abs(dot(axes, 0, line, 0, 3)) - 1) < 1e-12);
  for (let a = 0; a < 3; a++)
    for (let b = 0; b <= a; b++) t.ok(Math.abs(dot(axes, a, axes, b, 3) - (a === b)) < 1e-12);
});
