import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import type { Space } from '../space/space.js';

/** The weighted average of (coordinate - center), or of its square, and the weight of all rows. */
async function average(space: Space, center: Float64Array, squared: boolean) {
  const { dims, rows, extent } = space;
  const largest = extent.max.map((max, j) => {
    if (j === dims) return max;
    const reach = Math.max(Math.abs(max - center[j]), Math.abs(center[j] - extent.min[j]));
    return extent.max[dims] * (squared ? reach * reach : reach);
  });
  const grid = squared ? makeGrid(rows, { largest, finest: largest }) : space.grid;
  const totals = gridTotals((await space.run('moments', { center, squared, grid })).sums, grid, dims + 1);
  return { means: totals.slice(0, dims).map((total) => total / totals[dims]), weight: totals[dims] };
}

export const weightedMeans = (space: Space) => average(space, new Float64Array(space.dims), false);

export const columnMeans = async (space: Space): Promise<Float64Array> => (await weightedMeans(space)).means;

/** Of the population. A constant column's is exactly 0, though its mean may be rounded. */
export async function columnVariances(space: Space, means: Float64Array): Promise<Float64Array> {
  const { min, max } = space.extent;
  return (await average(space, means, true)).means.map((variance, j) => (min[j] < max[j] ? variance : 0));
}
