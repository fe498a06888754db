import type { Handler } from './handler.js';

/** Distances that are held at a time: few enough to stay in the processor's cache. */
const MOST_DISTANCES = 2 ** 17;

export const neighbours: Handler<'neighbours'> = async (workset, { points, rows: tableRows, own, radii }) => {
  const { rows, dims } = workset.data;
  const ids = new Int32Array(rows).map((_, row) => workset.numbers.idOf(row));
  const [indexes, squares, overlaps] = [0, 0, 0].map(() => new Float64Array(tableRows));
  for (const id of ids) squares[id] = Number.POSITIVE_INFINITY;

  const offer = (point: number, from: Float64Array): void => {
    for (let row = 0; row < rows; row++) {
      const id = ids[row];
      const square = from[row];
      if (square < squares[id] && !(own && id === point)) {
        squares[id] = square;
        indexes[id] = point;
      }
      if (radii.length > 0 && square > 0) {
        const overlap = (radii[id] + radii[point]) / Math.sqrt(square);
        if (overlap > overlaps[id]) overlaps[id] = overlap;
      }
    }
  };
  const step = Math.ceil(MOST_DISTANCES / (rows + 1));
  for (let first = 0; first * dims < points.length; first += step) {
    const some = points.subarray(first * dims, (first + step) * dims);
    const all = await workset.frame.distances(some);
    for (let i = 0; i < some.length / dims; i++) offer(first + i, all.subarray(i * rows, (i + 1) * rows));
  }
  return { indexes, squares, overlaps };
};
