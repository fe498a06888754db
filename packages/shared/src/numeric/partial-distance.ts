/** Distances over the values that a row has. A gap is NaN. */
import type { SampleLoops } from './sample-loops.js';

/**
 * As [rows][points], the sum over a row's values x of (f (x - p))^2, less a term that is the same for all points.
 * With both measured from the first point, so that no large offset cancels, that is the sum of
 * 1 * (f p)^2 + (f x) * (-2 f p): one product of matrices.
 */
export function partialSquares(
  loops: SampleLoops,
  rows: Float64Array,
  points: Float64Array,
  factors: Float64Array,
): Float64Array {
  const dims = factors.length;
  const [left, right] = [rows, points].map(({ length }) => new Float64Array(2 * length));
  for (let from = 0; from < rows.length; from += dims) {
    for (let j = 0, at = from; j < dims; j++, at++) {
      if (Number.isNaN(rows[at])) continue;
      left[2 * at] = 1;
      left[2 * at + 1] = factors[j] * (rows[at] - points[j]);
    }
  }
  for (let at = 0; at < points.length; at++) {
    const scaled = factors[at % dims] * (points[at] - points[at % dims]);
    right[2 * at] = scaled * scaled;
    right[2 * at + 1] = -2 * scaled;
  }
  return loops.project({ values: left, dims: 2 * dims }, right);
}

/** Each row's nearest point, ties to the first. */
export function nearestByValues(
  loops: SampleLoops,
  rows: Float64Array,
  points: Float64Array,
  factors: Float64Array,
): Int32Array {
  const count = points.length / factors.length;
  const squares = partialSquares(loops, rows, points, factors);
  const nearest = new Int32Array(rows.length / factors.length);
  for (let row = 0, from = 0; row < nearest.length; row++, from += count) {
    let best = 0;
    for (let point = 1; point < count; point++)
      if (squares[from + point] < squares[from + best]) best = point;
    nearest[row] = best;
  }
  return nearest;
}
