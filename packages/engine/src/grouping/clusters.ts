/** From cells to clusters. Finding the cells is the business of kmeans/. */
import { rowOf, squaredDistance, takeRows } from '@pfkmeans/shared/numeric/rows';
import { drawOfRow, nudge, plainRule } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import type { Clustering } from '../kmeans/assign.js';
import { clusteringOf, measure } from '../kmeans/assign.js';
import { meansOf } from '../kmeans/cluster-sums.js';
import type { Space } from '../space/space.js';

/**
 * A rule, with the totals of each cluster. The cost is measured to the centres of the cells. `centers` has one for
 * each cluster: that of its cell, or where cells are joined, the mean of its rows.
 */
export interface Clusters extends Clustering {
  rule: Rule;
  /** The cells whose rows lie scattered between the dense shapes. The rule gives them to the nearest shape. */
  scattered?: number[];
}

export const oneCellEach = (cells: Clustering): Clusters => ({ ...cells, rule: plainRule(cells.centers) });

/** What it takes to turn sums into clusters. */
export type Summed = Pick<Space, 'dims' | 'grid' | 'cosine'>;

export async function clustersBy(space: Summed & Pick<Space, 'run'>, rule: Rule): Promise<Clusters> {
  const { dims, grid, cosine } = space;
  const totals = clusteringOf(space, rule.centers, await space.run('totals', { rule, grid }));
  if (rule.clusters.length === 0) return { ...totals, rule };
  // For a cluster with no rows, one of its cells stands in.
  const standIns = new Float64Array(totals.counts.length * dims);
  for (const [cell, cluster] of rule.clusters.entries())
    standIns.set(rowOf(rule.centers, dims, cell), cluster * dims);
  return { ...totals, centers: meansOf(totals.sums, standIns, cosine), rule };
}

/** The same rule, in which each cluster has the number that `numbers` gives it. Where cells are not joined, one may be left out. */
export function renumbered(rule: Rule, numbers: number[]): Rule {
  const { centers, prices, clusters, ties } = rule;
  if (clusters.length > 0) return { ...rule, clusters: clusters.map((cluster) => numbers[cluster]) };
  const order = [...numbers.keys()]
    .filter((cell) => numbers[cell] >= 0)
    .sort((a, b) => numbers[a] - numbers[b]);
  const inOrder = (byCell: Float64Array): Float64Array =>
    byCell.length > 0 ? takeRows(byCell, byCell.length / numbers.length, order) : byCell;
  const cells = ties.cells.map((cell) => (numbers[cell] < 0 ? cell : numbers[cell]));
  return {
    ...rule,
    centers: inOrder(centers),
    prices: inOrder(prices),
    ties: { ...ties, widths: inOrder(ties.widths), keys: inOrder(ties.keys), cells },
  };
}

/** The clusters of joined cells, numbered by size. Ties go to the lowest cell, so no row moves. */
export async function largestShapeFirst(space: Space, rule: Rule): Promise<Clusters> {
  const { counts } = await clustersBy(space, rule);
  const order = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  return clustersBy(
    space,
    renumbered(
      rule,
      order.map((_, cluster) => order.indexOf(cluster)),
    ),
  );
}

/** Where a rule sends the row with this number, which lies at `point`. */
export function clusterOf(
  { centers, prices, clusters, ties }: Rule,
  point: Float64Array,
  row: number,
): number {
  const dims = point.length;
  const costs = Array.from(
    { length: centers.length / dims },
    (_, cell) =>
      squaredDistance(point, 0, centers, cell, dims) +
      nudge(drawOfRow(row), ties.keys[cell] ?? 0, ties.widths[cell] ?? 0) +
      (prices[cell] ?? 0),
  );
  const cell =
    ties.cells[ties.rows.indexOf(row)] ??
    costs.reduce((best, cost, other) => (cost < costs[best] ? other : best), 0);
  return clusters[cell] ?? cell;
}

/** A tied row joins the larger cluster, so sizes settle at once in practice; this is only a guard. */
const MOST_ROUNDS = 8;

/** Numbers the clusters by size. Ties go to the lowest number, so the rows are assigned again. */
export async function largestFirst(space: Space, clustering: Clustering): Promise<Clustering> {
  let current = clustering;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { counts, centers } = current;
    const order = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
    if (order.every((center, rank) => center === rank)) break;
    current = await measure(space, takeRows(centers, space.dims, order));
  }
  return current;
}
