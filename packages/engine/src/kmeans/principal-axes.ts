import { rowOf } from '@pfkmeans/shared/numeric/rows';
import type { Matrix, SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import { normalise } from './cluster-sums.js';

const ITERATIONS = 4;

/** The product of row `i` of one matrix with row `k` of another. */
export function dot(a: Float64Array, i: number, b: Float64Array, k: number, dims: number): number {
  let even = 0;
  let odd = 0;
  const [from, to] = [i * dims, k * dims];
  for (let j = 1; j < dims; j += 2) {
    even += a[from + j - 1] * b[to + j - 1];
    odd += a[from + j] * b[to + j];
  }
  return even + odd + (dims % 2 === 1 ? a[from + dims - 1] * b[to + dims - 1] : 0);
}

/** Gram-Schmidt in place. An axis that the earlier ones leave nothing of is replaced at random. */
function orthonormalise(axes: Float64Array, dims: number, random: () => number): void {
  for (let a = 0; a < axes.length / dims; a++) {
    const axis = rowOf(axes, dims, a);
    for (let sound = false, pass = 0; !sound; pass++) {
      if (pass > 1 || !normalise(axis)) axis.set(axis.map(() => random() - 0.5));
      for (let b = 0; b < a; b++) {
        const shared = dot(axes, a, axes, b, dims);
        for (let j = 0; j < dims; j++) axis[j] -= shared * axes[b * dims + j];
      }
      // What is left after much was taken away is mostly rounding, and needs another pass.
      sound = dot(axes, a, axes, a, dims) > 0.01;
    }
    normalise(axis);
  }
}

/** Orthonormal axes, one a row, near the `count` directions in which centred rows vary most. */
export function principalAxes(
  rows: Matrix & { loops: SampleLoops },
  count: number,
  random: () => number,
  iterations = ITERATIONS,
): Float64Array {
  const { dims, loops } = rows;
  let axes: Float64Array = new Float64Array(count * dims).map(() => random() - 0.5);
  for (let iteration = 0; iteration < iterations; iteration++) {
    axes = loops.crossProducts({ values: loops.project(rows, axes), dims: count }, rows);
    orthonormalise(axes, dims, random);
  }
  return axes;
}
