/** Means and deviations of the columns themselves, measured on the rows of the job's view. */
import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import { onlyScales, type Transform, transformValue } from '@pfkmeans/shared/numeric/transform';
import type { TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import { clusterSums, meansOf, weightsOf } from '../kmeans/cluster-sums.js';
import { columnVariances } from '../kmeans/moments.js';
import { unscale } from '../preparation/units.js';
import { gapsOf, NO_CLASSES } from '../space/gaps.js';
import type { Shape } from './distances.js';
import type { Subject } from './subject.js';

type Classes = TaskArgs<'columnSums'>['classes'];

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
  /** By cluster, and then by column: the share of the weight that has a gap for a donor to fill. */
  gaps: Float64Array;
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

const hasDonors = ({ view }: Subject): boolean => view.transform.donors.length > 0;

/** What a donor lends is no value of the table, so the columns as read are measured without their gaps. */
const leavesOutGaps = (subject: Subject, { transformed }: Stage): boolean =>
  !transformed && hasDonors(subject);

/** The mean of each group, and of all together, which also stands in for that of a group with no value. */
async function meansByGroup(subject: Subject, stage: Stage, classes: Classes) {
  const {
    space,
    final: { rule },
  } = subject;
  const { dims } = space;
  const { transformed, grid } = stage;
  const withoutGaps = leavesOutGaps(subject, stage);
  const args = { transformed, columnGrid: grid, rule, grid: space.grid, classes, withoutGaps };
  const { sums } = await space.run('columnSums', args);
  // Sums on a grid add exactly.
  const total = new Float64Array(grid.length);
  for (let at = 0; at < sums.length; at++) total[at % grid.length] += sums[at];
  const means = meansOf(clusterSums({ ...space, grid }, total), new Float64Array(dims), false);
  const groups = clusterSums({ ...space, grid }, sums);
  const weights = weightsOf(groups);
  const standIns = new Float64Array(weights.length * dims).map((_, at) => means[at % dims]);
  const groupMeans = meansOf(groups, standIns, false);
  const present = new Float64Array(dims).fill(1);
  if (!withoutGaps) return { means, groupMeans, present };

  const lacking = (await gapsOf(space, rule, classes)).weights;
  const whole = sumOf(weights);
  for (let at = 0; at < lacking.length; at++) present[at % dims] -= lacking[at] / whole;
  // Dividing by a share can leave the range by rounding.
  const over = (mean: number, share: number, j: number): number =>
    Math.min(Math.max(share > 0 ? mean / share : mean, stage.min[j]), stage.max[j]);
  const overall = means.map((mean, j) => over(mean, present[j], j));
  const own = groupMeans.map((mean, at) => {
    const share = 1 - lacking[at] / weights[Math.floor(at / dims)];
    return share > 0 ? over(mean, share, at % dims) : overall[at % dims];
  });
  return { means: overall, groupMeans: own, present };
}

export async function classMeans(subject: Subject, stage: Stage, classes: Classes): Promise<Float64Array> {
  return (await meansByGroup(subject, stage, classes)).groupMeans;
}

export const clusterMeans = (subject: Subject, stage: Stage): Promise<Float64Array> =>
  classMeans(subject, stage, NO_CLASSES);

async function columnStatistics(subject: Subject, stage: Stage): Promise<Omit<ColumnStatistics, 'gaps'>> {
  const { space } = subject;
  const { transformed, min, max } = stage;
  const { means, groupMeans, present } = await meansByGroup(subject, stage, NO_CLASSES);
  const reaches = means.map((mean, j) => Math.max(max[j] - mean, mean - min[j]));
  const columnGrid = gridFor(
    subject,
    reaches.map((reach) => reach * reach),
  );
  const withoutGaps = leavesOutGaps(subject, stage);
  const { sums } = await space.run('columnSquares', { transformed, columnGrid, center: means, withoutGaps });
  const squares = gridTotals(sums, columnGrid, space.dims + 1);
  const deviations = means.map((_, j) =>
    min[j] < max[j] && present[j] > 0 ? Math.sqrt(squares[j] / squares[space.dims] / present[j]) : 0,
  );
  return { clusterMeans: groupMeans, means, deviations };
}

async function gapShares(subject: Subject): Promise<Float64Array> {
  const { space, final } = subject;
  if (!hasDonors(subject)) return new Float64Array(final.weights.length * space.dims);
  const { weights } = await gapsOf(space, final.rule);
  return weights.map((weight, at) => weight / final.weights[Math.floor(at / space.dims)] || 0);
}

/** The columns as they are clustered: clipped, logged and scaled, but not mixed by a metric. */
export async function preparedColumns(subject: Subject, { means, mean }: Shape): Promise<ColumnStatistics> {
  const gaps = await gapShares(subject);
  if (subject.view.transform.metric.length > 0)
    return { ...(await columnStatistics(subject, beforeMetric(subject))), gaps };
  const deviations = (await columnVariances(subject.space, mean)).map(Math.sqrt);
  return { clusterMeans: means, means: mean, deviations, gaps };
}

/** Whether points, and so centres, turn back into the data's own units. */
export const isScaledBack = (transform: Transform): boolean =>
  onlyScales(transform) && transform.donors.length === 0;

/** By feature, and `centers` by cluster first. */
export type InDataUnits = Record<'centers' | 'means' | 'deviations', Float64Array>;

/** Scaling can be undone. After any other step the rows as read are measured, and a centre is their mean. */
export async function inDataUnits(subject: Subject, prepared: ColumnStatistics): Promise<InDataUnits> {
  const { space, plan, final } = subject;
  const { transform } = subject.view;
  if (isScaledBack(transform)) {
    return {
      centers: unscale(final.centers, transform),
      means: unscale(prepared.means, transform),
      deviations: prepared.deviations.map((deviation, j) => deviation / transform.factor[j]),
    };
  }
  const { clusterMeans: centers, means, deviations } = await columnStatistics(subject, asRead(subject));
  // A centre that was given, or that a model had, has not moved if no row is nearest to it.
  const { standIns = new Float64Array() } = plan;
  for (const [cluster, weight] of final.weights.entries()) {
    if (weight === 0 && cluster * space.dims < standIns.length)
      centers.set(rowOf(standIns, space.dims, cluster), cluster * space.dims);
  }
  return { centers, means, deviations };
}
