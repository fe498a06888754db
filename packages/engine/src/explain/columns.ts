import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { onlyScales } from '@pfkmeans/shared/numeric/transform';
import { columnVariances } from '../kmeans/moments.js';
import { unscale } from '../preparation/units.js';
import { asRead, beforeMetric, type ColumnStatistics, columnStatistics } from './column-totals.js';
import type { Shape } from './separation.js';
import type { Subject } from './subject.js';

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
  const {
    space,
    view: { transform },
    plan,
    final,
  } = subject;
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
