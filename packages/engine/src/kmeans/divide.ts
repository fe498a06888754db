/** Lloyd's algorithm inside every cluster at once. A row meets only the parts of its own cluster. */

import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE, rowOf } from '@pfkmeans/shared/numeric/rows';
import { plainRule } from '@pfkmeans/shared/tasks/rule';
import type { Space } from '../space/space.js';
import { clusterSums, meansOf, weightsOf } from './cluster-sums.js';

/** Rough sums may put a mean off by this share of the rows' typical distance from their centres. */
const ROUGHNESS = 1e-4;

/** The clusters to divide: the rows nearest to each centre, with their cost and at least their weight. */
export interface Clusters {
  centers: Float64Array;
  /** That of the task which found them, so that workers know them again. */
  grid: Float64Array;
  cost: number;
  weight: number;
}

/** The first parts of the space's grid: as few as are enough to place a start. */
function roughGrid({ grid, dims, rows }: Space, { cost, weight }: Clusters): Float64Array {
  for (let end = dims + 1; end < grid.length; end += dims + 1) {
    const steps = grid
      .subarray(end - dims - 1, end - 1)
      .map((rounder) => (rounder * 2 ** -52 * rows) / weight);
    if (steps.reduce((sum, step) => sum + step * step, 0) < (ROUGHNESS ** 2 * cost) / weight)
      return grid.slice(0, end);
  }
  return grid;
}

/** The cost of each cluster. `cost` must not be below their sum. */
export async function costsOf(space: Space, { centers, grid, cost }: Clusters): Promise<Float64Array> {
  const costGrid = makeGrid(space.rows, { largest: [cost], finest: [cost] });
  const reach = { points: centers, grid: costGrid, squared: true, measure: false };
  return gridTotals(
    (await space.run('scatter', { rule: plainRule(centers), grid, reach })).sums,
    costGrid,
    1,
  );
}

/** Up to `counts[c]` rows of each cluster c, drawn by their squared distance from its centre. */
export async function seedsOf(
  space: Space,
  { centers, grid }: Clusters,
  counts: Float64Array,
  stream: number,
): Promise<Float64Array[][]> {
  const draw = {
    rule: plainRule(centers),
    grid,
    stream,
    counts,
    rates: NONE,
    unweighted: false,
    columns: [],
  };
  const { ids, keys: clusters } = await space.run('drawByCluster', draw);
  const rows = await space.run('fetch', { ids, asRead: false });
  const places = new Map(Array.from(rows.ids, (id, place) => [id, place]));
  const seeds = Array.from(counts, (): Float64Array[] => []);
  for (const [i, id] of ids.entries())
    seeds[clusters[i]].push(rowOf(rows.values, space.dims, places.get(id) ?? 0));
  return seeds;
}

/** `start` holds `counts[c]` parts for each cluster c in turn. They stay plain means, under cosine too. */
export async function divide(
  space: Space,
  clusters: Clusters,
  start: Float64Array,
  counts: number[],
  iterations: number,
): Promise<{ parts: Float64Array; weights: Float64Array }> {
  const { centers, grid } = clusters;
  const partGrid = roughGrid(space, clusters);
  const ends = Float64Array.from(counts);
  for (let cluster = 1; cluster < ends.length; cluster++) ends[cluster] += ends[cluster - 1];
  for (let parts = start, left = iterations; ; left--) {
    const last = left <= 1;
    const { sums } = await space.run('divide', { centers, grid, parts, ends, partGrid, last });
    const totals = clusterSums({ ...space, grid: partGrid }, sums);
    parts = meansOf(totals, parts, false);
    if (last) return { parts, weights: weightsOf(totals) };
  }
}
