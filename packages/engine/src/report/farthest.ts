import type { FarRow } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { onlyScales, transformValue } from '@pfkmeans/shared/numeric/transform';
import type { Subject } from '../explain/subject.js';
import { clusterOf } from '../grouping/clusters.js';
import { cosineDistance } from '../space/labels.js';
import { withoutNoise } from './rounding.js';
import { rowValues } from './row-values.js';

const ROWS = 20;
const COLUMNS = 3;

/** The rows farthest from their centres. Those that lie on one are never among them. */
export async function farthestOf(subject: Subject, result: FitResult): Promise<FarRow[]> {
  const { space, view, plan, final } = subject;
  const { transform } = view;
  const { dims, grid } = space;
  const { rule, centers } = final;
  const { ids, keys, values } = await space.run('farthest', { rule, grid, count: ROWS });
  const valueAt = await rowValues(subject, { ids, values });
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
