import { logarithm } from './logarithm.js';
import { NONE } from './rows.js';

/** How a row as read becomes a point. The steps run in the order of the fields, each by column. */
export interface Transform {
  /** A value is moved into this range. Infinite where there is no limit. */
  low: Float64Array;
  high: Float64Array;
  /** Where this is not NaN, the value becomes log(value + logShift). There `low + logShift` is above 0. */
  logShift: Float64Array;
  /** The value becomes (value - offset) * factor. */
  offset: Float64Array;
  factor: Float64Array;
  /**
   * Empty, or typical points as [donors][dims]. A gap takes the coordinate of the donor that is nearest by the values
   * that the row has, ties to the first, once the differences are multiplied by `donorFactors`.
   */
  donors: Float64Array;
  donorFactors: Float64Array;
  /** Empty, or a square matrix: coordinate i becomes the sum of metric[i][j] * coordinate j, from j = 0 up. */
  metric: Float64Array;
}

/** A metric costs each row the square of this in products, and travels with every task. */
export const MOST_METRIC_DIMS = 256;

/** Leaves rows as they are. */
export function identityTransform(dims: number): Transform {
  const filled = (value: number): Float64Array => new Float64Array(dims).fill(value);
  return {
    low: filled(Number.NEGATIVE_INFINITY),
    high: filled(Number.POSITIVE_INFINITY),
    logShift: filled(Number.NaN),
    offset: filled(0),
    factor: filled(1),
    donors: NONE,
    donorFactors: NONE,
    metric: NONE,
  };
}

/** The columns that have a limit or a logarithm. */
export function nonlinearColumns({ low, high, logShift }: Transform): number[] {
  const columns: number[] = [];
  for (let j = 0; j < low.length; j++)
    if (Number.isFinite(low[j]) || Number.isFinite(high[j]) || !Number.isNaN(logShift[j])) columns.push(j);
  return columns;
}

/** The columns that the metric does not leave to themselves. */
export function mixedColumns({ metric, offset: { length: dims } }: Transform): number[] {
  const mixed = new Set<number>();
  for (let at = 0; at < metric.length; at++) {
    const [i, j] = [Math.floor(at / dims), at % dims];
    if (metric[at] !== Number(i === j)) mixed.add(i).add(j);
  }
  return [...mixed].sort((a, b) => a - b);
}

/** Whether offset and factor are the only steps, so that a point can be turned back into a row. */
export function onlyScales(transform: Transform): boolean {
  return transform.metric.length === 0 && nonlinearColumns(transform).length === 0;
}

export function isIdentity(transform: Transform): boolean {
  const { offset, factor } = transform;
  return onlyScales(transform) && offset.every((value, j) => value === 0 && factor[j] === 1);
}

/** A value of column j after all steps but the metric. */
export function transformValue(
  { low, high, logShift, offset, factor }: Transform,
  j: number,
  value: number,
): number {
  const clipped = Math.min(Math.max(value, low[j]), high[j]);
  return ((Number.isNaN(logShift[j]) ? clipped : logarithm(clipped + logShift[j])) - offset[j]) * factor[j];
}

/** The definition that every kernel must reproduce, for rows without gaps, one after another. `points` may be `rows`. */
export function transformRows(
  transform: Transform,
  rows: Float64Array,
  points: Float64Array = new Float64Array(rows.length),
): Float64Array {
  const { metric } = transform;
  const dims = transform.offset.length;
  const scaled = new Float64Array(dims);
  for (let at = 0; at < rows.length; at += dims) {
    for (let j = 0; j < dims; j++) scaled[j] = transformValue(transform, j, rows[at + j]);
    if (metric.length === 0) points.set(scaled, at);
    for (let i = 0; i * dims < metric.length; i++) {
      let sum = 0;
      for (let j = 0; j < dims; j++) sum += metric[i * dims + j] * scaled[j];
      points[at + i] = sum;
    }
  }
  return points;
}
