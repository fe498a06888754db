/** The addon's loops over plain matrices, for the reader and for work on a sample. */
import { type SampleLoops, SPREADS } from '@pfkmeans/shared/numeric/sample-loops';
import type { MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import type { Addon } from './addon.js';

const LARGE_PAGE = 2 ** 21;

export function nativeMatrixLoops(addon: Addon, threads: number): MatrixLoops {
  return {
    survey(block, columns) {
      const out = new Float64Array(3 * columns);
      addon.survey(threads, block, out);
      return out;
    },
    turn: (block, kinds, offsets, target) => addon.turn(threads, block, kinds, offsets, target),
    allocate: (size) => new Uint8Array(size < LARGE_PAGE ? new ArrayBuffer(size) : addon.allocate(size)),
  };
}

export function nativeSampleLoops(addon: Addon, build: number, threads: number): SampleLoops {
  const filled = (size: number, fill: (out: Float64Array) => void): Float64Array => {
    const out = new Float64Array(size);
    fill(out);
    return out;
  };
  return {
    transform: (rows, transform, out) => addon.sampleTransform(threads, build, rows, transform, out),
    project: (rows, axes) =>
      filled((rows.values.length / rows.dims) * (axes.length / rows.dims), (out) =>
        addon.sampleProject(threads, build, rows, axes, out),
      ),
    crossProducts: (a, b) =>
      filled(a.dims * b.dims, (out) => addon.sampleCrossProducts(threads, build, a, b, out)),
    sortedColumns: (rows) => filled(rows.values.length, (out) => addon.sampleSort(threads, build, rows, out)),
    moments(rows, { k, labels }, spread) {
      const { dims } = rows;
      const kind = SPREADS.indexOf(spread);
      const [totals, means, spreads] = [3, dims, [0, dims, dims * dims][kind]].map(
        (size) => new Float64Array(k * size),
      );
      addon.sampleMoments(threads, build, rows, labels, kind, totals, means, spreads);
      return { totals, means, spreads };
    },
    eigenvalues: (covariances, size) =>
      filled(covariances.length / size, (out) =>
        addon.sampleEigenvalues(threads, build, covariances, size, out),
      ),
    neighbours(rows, count, points) {
      const size = (rows.values.length / rows.dims) * count;
      const [indexes, squares] = [new Int32Array(size), new Float64Array(size)];
      addon.sampleNeighbours(
        threads,
        build,
        rows,
        points ?? rows.values,
        points ? 0 : 1,
        count,
        indexes,
        squares,
      );
      return { indexes, squares };
    },
    distanceSums: (rows, points, { k, labels }) =>
      filled((rows.values.length / rows.dims) * k, (out) =>
        addon.sampleDistanceSums(threads, build, rows, points, labels, k, out),
      ),
    seed(samples, k, draws) {
      const out = new Int32Array(samples.length * k);
      addon.sampleSeed(threads, build, samples, k, draws, out);
      return out;
    },
    assign: (passes) => filled(2 * passes.length, (out) => addon.sampleAssign(threads, build, passes, out)),
    reassign: (rows, labels, models, margin) =>
      addon.sampleReassign(threads, build, rows, labels, models, margin),
  };
}
