import type { Profile } from '@pfkmeans/shared/api/profile';
import type { FarRow, ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { transformValue } from '@pfkmeans/shared/numeric/transform';
import type { Dataset } from '@pfkmeans/shared/table/table';
import { locate, toFeatures } from '../encoders/encoders.js';
import { byBlock } from '../explain/column-parts.js';
import { isScaledBack } from '../explain/column-totals.js';
import type { Subject } from '../explain/subject.js';
import { readTexts } from '../explain/topics.js';
import type { Fenced } from '../explain/wild-values.js';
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
  const { measuresAt, valueAt, isGap } = await rowValues(space.run, { transform, features }, { ids, values });
  const blocks = locate(plan.blocks);
  const unscaled = isScaledBack(transform);
  const texts = await readTexts(subject, [...ids]);
  return Array.from(ids, (row, i) => {
    const cluster = clusterOf(rule, rowOf(values, dims, i), row);
    const center = toFeatures(blocks, Float64Array.from(result.centers[cluster]));
    // A metric's coordinates are not columns, so there the difference is taken before it.
    const differences = center.map((mean, j) =>
      transform.metric.length > 0
        ? transformValue(transform, j, valueAt(i, j)) - transformValue(transform, j, mean)
        : values[i * dims + j] - centers[cluster * dims + j],
    );
    const squares = byBlock(
      blocks,
      differences.map((difference, j) => (isGap(i, j) ? 0 : difference * difference)),
    );
    const columns = [...blocks.keys()]
      .filter((b) => squares[b] > 0 && blocks[b].source.kind !== 'text')
      .sort((a, b) => squares[b] - squares[a])
      .slice(0, COLUMNS)
      .flatMap((b) => {
        const { source, measures, firstFeature, firstMeasure } = blocks[b];
        const own = measuresAt(i, blocks[b]);
        const offset = unscaled && source.kind === 'number' ? transform.offset[firstFeature] : 0;
        const all = measures.map(({ name }, m) => ({
          name,
          value: own[m],
          center: withoutNoise(result.centers[cluster][firstMeasure + m], offset),
        }));
        // Of a column's categories, the row's own.
        return source.kind === 'category'
          ? all.reduce((a, other) => (other.value > a.value ? other : a))
          : all;
      });
    const distance = Math.sqrt(-keys[i]);
    return {
      row,
      cluster,
      distance: space.cosine ? cosineDistance(distance) : distance,
      columns,
      ...(texts[i] && { text: texts[i] }),
    };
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
  {
    dataset,
    placement,
    profile,
    fenced,
  }: { dataset: Dataset; placement: Placement; profile?: Profile; fenced: Fenced[] },
): Promise<ReportParts> {
  // The profile comes last, since its view may push the job's rows out of the workers' memory.
  return {
    sample: await sampleOf(context, subject, result, fenced),
    farthest: await farthestOf(subject, result),
    profile:
      profile ??
      (await profileDataset(dataset, { label: context.options.label }, placement, profiledRows(dataset))),
  };
}
