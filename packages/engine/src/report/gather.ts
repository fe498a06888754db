import type { Profile } from '@pfkmeans/shared/api/profile';
import type { FarRow, ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { onlyScales, transformValue } from '@pfkmeans/shared/numeric/transform';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Subject } from '../explain/subject.js';
import { clusterOf } from '../grouping/clusters.js';
import { EXACT_DISTINCT } from '../profile/column-statistics.js';
import { profileDataset } from '../profile/profile.js';
import type { Context } from '../space/context.js';
import { cosineDistance } from '../space/labels.js';
import type { Placement } from '../space/space.js';
import { rowValues, withoutNoise } from './row-values.js';
import { sampleOf } from './sample.js';

const ROWS = 20;
const COLUMNS = 3;

/** The rows farthest from their centres. Those that lie on one are never among them. */
async function farthestOf(subject: Subject, result: FitResult): Promise<FarRow[]> {
  const { space, view, plan, features, final } = subject;
  const { transform } = view;
  const { dims, grid } = space;
  const { rule, centers } = final;
  const { ids, keys, values } = await space.run('farthest', { rule, grid, count: ROWS });
  const valueAt = await rowValues(space.run, { transform, features }, { ids, values });
  const unscaled = onlyScales(transform);
  const centerAt = (cluster: number, j: number): number =>
    withoutNoise(result.centers[cluster][j], unscaled ? transform.offset[j] : 0);
  // A metric's coordinates are not columns, so there the gap is taken before it.
  const gapAt = (i: number, cluster: number, j: number): number =>
    transform.metric.length > 0
      ? transformValue(transform, j, valueAt(i, j)) - transformValue(transform, j, centerAt(cluster, j))
      : values[i * dims + j] - centers[cluster * dims + j];
  return Array.from(ids, (row, i) => {
    const cluster = clusterOf(rule, rowOf(values, dims, i));
    const gaps = plan.names.map((_, j) => Math.abs(gapAt(i, cluster, j)));
    const columns = [...gaps.keys()]
      .filter((j) => gaps[j] > 0)
      .sort((a, b) => gaps[b] - gaps[a])
      .slice(0, COLUMNS)
      .map((j) => ({ name: plan.names[j], value: valueAt(i, j), center: centerAt(cluster, j) }));
    const distance = Math.sqrt(-keys[i]);
    return { row, cluster, distance: space.cosine ? cosineDistance(distance) : distance, columns };
  });
}

/** The parts of a report that take a pass over the rows. */
export type ReportParts = Pick<ReportData, 'sample' | 'farthest' | 'profile'>;

/**
 * Above `from` cells, or `fromKeys` distinct values that the workers may have to send, number columns are profiled on
 * a sample of about `cells`, within limits on its rows.
 */
const PROFILE = { from: 2 ** 24, fromKeys: 2 ** 22, cells: 2 ** 19, leastRows: 1000 };

function profiledRows({ rows, columns }: Dataset): number | undefined {
  const size = Math.max(
    PROFILE.leastRows,
    Math.min(EXACT_DISTINCT, Math.floor(PROFILE.cells / columns.length)),
  );
  const keys = Math.min(rows, EXACT_DISTINCT) * columns.length;
  return (rows * columns.length > PROFILE.from || keys > PROFILE.fromKeys) && size < rows ? size : undefined;
}

export async function gatherReport(
  context: Context,
  subject: Subject,
  result: FitResult,
  { dataset, placement, profile }: { dataset: Dataset; placement: Placement; profile?: Profile },
): Promise<ReportParts> {
  // The profile comes last, since its view may push the job's rows out of the workers' memory.
  return {
    sample: await sampleOf(context, subject, result),
    farthest: await farthestOf(subject, result),
    profile:
      profile ??
      (await profileDataset(dataset, { label: context.options.label }, placement, profiledRows(dataset))),
  };
}
