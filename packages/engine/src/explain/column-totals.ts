/** Means and deviations of the columns themselves, measured on the rows of the job's view. */
import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { onlyScales, transformValue } from '@pfkmeans/shared/numeric/transform';
import type { TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import { clusterSums, meansOf, weightsOf } from '../kmeans/cluster-sums.js';
import { columnVariances } from '../kmeans/moments.js';
import { unscale } from '../preparation/units.js';
import type { Shape } from './distances.js';
import type { Subject } from './subject.js';

type Classes = TaskArgs<'columnSums'>['classes'];

const BY_CLUSTER: Classes = { column: 0, names: [] };

/** The columns at one point on their way, with their ranges and a grid for their weighted sums. */
interface Stage {
  transformed: boolean;
  min: Float64Array;
  max: Float64Array;
  grid: Float64Array;
}

export interface ColumnStatistics {
  /** By cluster, and then by column. */
  clusterMeans: Float64Array;
  means: Float64Array;
  deviations: Float64Array;
}

/** A grid for weighted terms of at most these sizes, and for the weights. */
function gridFor({ raw: { extent }, space: { dims } }: Subject, sizes: Float64Array): Float64Array {
  const times = (weight: number): number[] => [...sizes.map((size) => size * weight), weight];
  return makeGrid(extent.rows, { largest: times(extent.max[dims]), finest: times(extent.finest[dims]) });
}

export function asRead({ raw: { extent, grid }, space: { dims } }: Subject): Stage {
  return { transformed: false, min: extent.min.slice(0, dims), max: extent.max.slice(0, dims), grid };
}

/** Every step but the metric keeps a column's order, so its range follows from that of the raw rows. */
function beforeMetric(subject: Subject): Stage {
  const raw = asRead(subject);
  const [min, max] = [raw.min, raw.max].map((ends) =>
    ends.map((end, j) => transformValue(subject.view.transform, j, end)),
  );
  const sizes = max.map((high, j) => Math.max(Math.abs(high), Math.abs(min[j])));
  return { transformed: true, min, max, grid: gridFor(subject, sizes) };
}

async function sumsByGroup({ space, final }: Subject, stage: Stage, classes: Classes): Promise<Float64Array> {
  const { transformed, grid: columnGrid } = stage;
  const args = { transformed, columnGrid, rule: final.rule, grid: space.grid, classes };
  return (await space.run('columnSums', args)).sums;
}

/** The mean of each group, and of all together, which also stands in for that of a group with no weight. */
function meansFrom({ space }: Subject, { grid }: Stage, sums: Float64Array) {
  const { dims } = space;
  // Sums on a grid add exactly.
  const total = new Float64Array(grid.length);
  for (let at = 0; at < sums.length; at++) total[at % grid.length] += sums[at];
  const means = meansOf(clusterSums({ ...space, grid }, total), new Float64Array(dims), false);
  const groups = clusterSums({ ...space, grid }, sums);
  const standIns = new Float64Array(weightsOf(groups).length * dims).map((_, at) => means[at % dims]);
  return { means, groupMeans: meansOf(groups, standIns, false) };
}

export async function classMeans(subject: Subject, stage: Stage, classes: Classes): Promise<Float64Array> {
  return meansFrom(subject, stage, await sumsByGroup(subject, stage, classes)).groupMeans;
}

export const clusterMeans = (subject: Subject, stage: Stage): Promise<Float64Array> =>
  classMeans(subject, stage, BY_CLUSTER);

async function columnStatistics(subject: Subject, stage: Stage): Promise<ColumnStatistics> {
  const { space } = subject;
  const { transformed, min, max } = stage;
  const { means, groupMeans } = meansFrom(subject, stage, await sumsByGroup(subject, stage, BY_CLUSTER));
  const reaches = means.map((mean, j) => Math.max(max[j] - mean, mean - min[j]));
  const columnGrid = gridFor(
    subject,
    reaches.map((reach) => reach * reach),
  );
  const { sums } = await space.run('columnSquares', { transformed, columnGrid, center: means });
  const squares = gridTotals(sums, columnGrid, space.dims + 1);
  const deviations = means.map((_, j) => (min[j] < max[j] ? Math.sqrt(squares[j] / squares[space.dims]) : 0));
  return { clusterMeans: groupMeans, means, deviations };
}

/** The columns as they are clustered: clipped, logged and scaled, but not mixed by a metric. */
export async function preparedColumns(subject: Subject, { means, mean }: Shape): Promise<ColumnStatistics> {
  if (subject.view.transform.metric.length > 0) return columnStatistics(subject, beforeMetric(subject));
  const deviations = (await columnVariances(subject.space, mean)).map(Math.sqrt);
  return { clusterMeans: means, means: mean, deviations };
}

/** Scaling can be undone. After any other step the rows as read are measured, and a centre is their mean. */
export async function inDataUnits(
  subject: Subject,
  prepared: ColumnStatistics,
): Promise<Record<'centers' | 'means' | 'deviations', Float64Array>> {
  const { space, plan, final } = subject;
  const { transform } = subject.view;
  if (onlyScales(transform)) {
    return {
      centers: unscale(final.centers, transform),
      means: unscale(prepared.means, transform),
      deviations: prepared.deviations.map((deviation, j) => deviation / transform.factor[j]),
    };
  }
  const { clusterMeans: centers, means, deviations } = await columnStatistics(subject, asRead(subject));
  // A given centre that no row is nearest to has not moved.
  for (const [cluster, weight] of final.weights.entries()) {
    if (weight === 0 && plan.centers)
      centers.set(rowOf(plan.centers, space.dims, cluster), cluster * space.dims);
  }
  return { centers, means, deviations };
}
