/**
 * Rows with far more columns than there are rows lie in a space of only as many dimensions as rows. Their products with
 * each other (the Gram matrix) give coordinates in it, with the same distances, and the search works on those.
 */
import { permutation, streamOf } from '@pfkmeans/shared/numeric/random';
import { takeRows } from '@pfkmeans/shared/numeric/rows';
import { identityTransform } from '@pfkmeans/shared/numeric/transform';
import { dot } from '../kmeans/principal-axes.js';
import type { Context } from '../space/context.js';
import type { Examined } from './examine.js';
import { clusterMeans, type Sample, transformed } from './geometry/points.js';
import type { OpenSample } from './open-sample.js';
import { SetAside } from './set-aside.js';
import type { Solution } from './solution.js';
import { ROW_SPAN } from './tuning/parameters.js';

/** As [rows][rows]. A few columns are taken at a time, so that they stay in the processor's cache. */
function gramOf({ values, dims, weights: { length: rows }, loops }: Sample): Float64Array {
  const gram = new Float64Array(rows * rows);
  const room = new Float64Array(rows * ROW_SPAN.columnsAtOnce);
  for (let first = 0; first < dims; first += ROW_SPAN.columnsAtOnce) {
    const width = Math.min(ROW_SPAN.columnsAtOnce, dims - first);
    const some = room.subarray(0, rows * width);
    for (let row = 0; row < rows; row++)
      some.set(values.subarray(row * dims + first, row * dims + first + width), row * width);
    const products = loops.project({ values: some, dims: width }, some);
    for (let at = 0; at < gram.length; at++) gram[at] += products[at];
  }
  return gram;
}

/**
 * Cholesky's factor L of the Gram matrix, with L L' = G, as [rows][rows]. Axis a is the part of row `pivots[a]` that the
 * earlier axes leave, and that row is the one of which they leave most.
 */
function factorOf(gram: Float64Array, rows: number): { factor: Float64Array; pivots: number[] } {
  const factor = new Float64Array(rows * rows);
  const left = Float64Array.from({ length: rows }, (_, row) => gram[row * rows + row]);
  const least = ROW_SPAN.rounding * Math.max(...left);
  const pivots: number[] = [];
  for (let axis = 0; axis < rows; axis++) {
    const pivot = left.indexOf(Math.max(...left));
    if (!(left[pivot] > least)) break;
    const length = Math.sqrt(left[pivot]);
    const own = factor.subarray(pivot * rows);
    for (let row = 0; row < rows; row++) {
      if (left[row] === Number.NEGATIVE_INFINITY) continue;
      const value = (gram[pivot * rows + row] - dot(own, 0, factor.subarray(row * rows), 0, axis)) / length;
      factor[row * rows + axis] = value;
      left[row] -= value * value;
    }
    left[pivot] = Number.NEGATIVE_INFINITY;
    pivots.push(pivot);
  }
  return { factor, pivots };
}

/**
 * Turns points in place: in each round, random pairs of axes by 45 degrees. A round undoes itself. Cholesky's axes each
 * belong to one row, and steps that go column by column, such as medians, would take some rows for outliers.
 */
function turn(points: Float64Array, dims: number, rounds: number[]): void {
  for (const round of rounds) {
    const place = permutation(streamOf(round, 'row span'), dims);
    const order = Int32Array.from({ length: dims }, (_, axis) => place(axis));
    for (let start = 0; start < points.length; start += dims) {
      for (let pair = 1; pair < dims; pair += 2) {
        const [i, j] = [start + order[pair - 1], start + order[pair]];
        const sum = Math.SQRT1_2 * (points[i] + points[j]);
        points[j] = Math.SQRT1_2 * (points[i] - points[j]);
        points[i] = sum;
      }
    }
  }
}

/** The rows in their own span, and the way back for points in it. Undefined if they are all at the origin. */
function spanOf(points: Sample): { within: Sample; lift(points: Float64Array): Float64Array } | undefined {
  const rows = points.weights.length;
  const { factor, pivots } = factorOf(gramOf(points), rows);
  const dims = pivots.length;
  if (dims === 0) return undefined;
  const values = new Float64Array(rows * dims);
  for (let row = 0; row < rows; row++) values.set(factor.subarray(row * rows, row * rows + dims), row * dims);
  // Each round can double the axes that one is spread over, and as many again even that out.
  const rounds = [...Array(2 * (32 - Math.clz32(dims))).keys()];
  turn(values, dims, rounds);

  function lift(turned: Float64Array): Float64Array {
    const spanned = turned.slice();
    turn(spanned, dims, rounds.toReversed());
    const count = spanned.length / dims;
    // Each point as a sum of the pivots' rows, [rows][points].
    const shares = new Float64Array(rows * count);
    for (let point = 0; point < count; point++) {
      const rest = takeRows(spanned, dims, [point]);
      for (let axis = dims - 1; axis >= 0; axis--) {
        const at = pivots[axis] * rows;
        const share = rest[axis] / factor[at + axis];
        shares[pivots[axis] * count + point] = share;
        for (let earlier = 0; earlier < axis; earlier++) rest[earlier] -= share * factor[at + earlier];
      }
    }
    return points.loops.crossProducts({ values: shares, dims: count }, points);
  }
  return { within: { ...points, values, dims }, lift };
}

/** Where the columns are all amounts and have one preparation, so that nothing is left to decide about any of them. */
function suits({ rows: { large }, far, preparations, discrete }: Examined): boolean {
  const { length } = large.weights;
  return (
    large.dims >= Math.max(ROW_SPAN.leastColumns, ROW_SPAN.columnsPerRow * length) &&
    length <= ROW_SPAN.mostRows &&
    preparations.tried.length === 1 &&
    discrete.length === 0 &&
    far.count === 0
  );
}

/** The sample in the span of its rows where that is far narrower, and else as it is. */
export function inRowSpan(context: Context, opened: OpenSample): OpenSample {
  const { table } = opened;
  if (!suits(table)) return opened;
  const [transform] = table.preparations.tried;
  const placed = table.rows.place(table.rows.large, transform);
  // Products about the mean lose no digits to a large offset. Under cosine the origin must stay.
  const mean = context.options.distance === 'cosine' ? new Float64Array(placed.dims) : clusterMeans(placed);
  const span = spanOf(transformed(placed, { offset: mean }, placed.values));
  if (!span) return opened;

  const rows = table.rows.as(span.within, transform);
  const preparations = { tried: [identityTransform(span.within.dims)], metric: 'no' as const };
  const far = new SetAside(rows, preparations, () => preparations);
  const lifted = ({ centers }: Solution): Solution => ({
    transform,
    centers: span.lift(centers).map((value, at) => value + mean[at % mean.length]),
  });
  return {
    ...opened,
    table: { ...table, rows, far, preparations: far.preparations },
    async finishing(model, k) {
      const finish = await opened.finishing(lifted(model), k);
      return (solution) => finish(lifted(solution));
    },
  };
}
