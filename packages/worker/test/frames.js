// Frames of given rows, for the tests of the kernels.
import { makeGrid } from '@pfkmeans/shared/numeric/grid';

/** The rows in two pieces, of which the first has `cut`. */
export function frameData(rows, cut) {
  const dims = rows[0].length;
  const piece = (some) => ({
    rows: some.length,
    columns: rows[0].map((_, j) => ({
      values: Float64Array.from(some, (row) => row[j]),
      divisor: 1,
      gaps: 0,
    })),
  });
  const zeros = new Float64Array(dims);
  const pieces = [piece(rows.slice(0, cut)), piece(rows.slice(cut))];
  return { pieces, rows: rows.length, dims, fill: zeros, offset: zeros, factor: zeros.map(() => 1) };
}

export async function gridOf(frame, rows) {
  const { min, max, finest } = await frame.range();
  return makeGrid(rows, { largest: max.map((high, j) => Math.max(high, -min[j]) * 9), finest });
}

export const same = (a, b) => a.length === b.length && a.every((value, i) => value === b[i]);
