import type { ReportSample } from '@pfkmeans/shared/api/report';
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import { dot, principalAxes } from '../kmeans/principal-axes.js';
import type { Sample } from '../select/geometry/points.js';
import { rounderFor } from './row-values.js';

/** Power iterations: as many as `cells` values allow. */
const ITERATIONS = { least: 6, most: 60, cells: 2 ** 24 };

/** Turns two axes within their plane, so that the rows vary most along the first. */
function turnToWidest(axes: Float64Array, rows: Float64Array, dims: number): void {
  let [difference, shared] = [0, 0];
  for (let row = 0; row < rows.length / dims; row++) {
    const [x, y] = [dot(rows, row, axes, 0, dims), dot(rows, row, axes, 1, dims)];
    difference += x * x - y * y;
    shared += 2 * x * y;
  }
  const angle = Math.atan2(shared, difference) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (let j = 0; j < dims; j++) {
    const [x, y] = [axes[j], axes[dims + j]];
    axes[j] = cos * x + sin * y;
    axes[dims + j] = cos * y - sin * x;
  }
}

const largestOf = (values: Float64Array): number =>
  values.reduce((most, value) => (Math.abs(value) > Math.abs(most) ? value : most), 0);

/** Rows and centres on the principal components. A row's weight is that of all the rows that it stands for. */
export function componentsOf(
  { values, weights, dims, loops }: Sample,
  centers: Float64Array,
  random: () => number,
): ReportSample['components'] {
  const total = sumOf(weights);
  const origin = rowOf(
    values,
    dims,
    weights.findIndex((weight) => weight > 0),
  );
  const mean = origin.slice();
  for (let at = 0; at < values.length; at++)
    mean[at % dims] += (weights[Math.floor(at / dims)] / total) * (values[at] - origin[at % dims]);
  const [rows, marks] = [values, centers].map((points) => points.map((value, at) => value - mean[at % dims]));
  // In units of the largest value, so that no power of it overflows.
  const unit = Math.abs(largestOf(rows.filter((_, at) => weights[Math.floor(at / dims)] > 0))) || 1;
  const weighted = rows.map(
    (value, at) => (value / unit) * Math.sqrt(weights[Math.floor(at / dims)] / total),
  );
  const variance = dot(weighted, 0, weighted, 0, weighted.length);

  const count = Math.min(2, dims);
  const { least, most, cells } = ITERATIONS;
  const iterations = Math.max(least, Math.min(most, Math.floor(cells / values.length)));
  const axes = principalAxes({ values: weighted, dims, loops }, count, random, iterations);
  if (count === 2) turnToWidest(axes, weighted, dims);

  return Array.from({ length: count }, (_, axis) => {
    // An axis points the way of its strongest column, so that the seed does not mirror the picture.
    const sign = Math.sign(largestOf(axes.subarray(axis * dims, (axis + 1) * dims)));
    const along = (points: Float64Array) =>
      Array.from({ length: points.length / dims }, (_, row) => sign * dot(points, row, axes, axis, dims));
    const explained = along(weighted).reduce((sum, value) => sum + value * value, 0);
    const places = along(rows);
    const round = rounderFor(places);
    const share = Number((explained / variance || 0).toFixed(6));
    return { share, rows: places.map(round), centers: along(marks).map(round) };
  });
}
