import type { FarRow } from '@pfkmeans/shared/api/report';
import { rowOf, squaredDistance } from '@pfkmeans/shared/numeric/rows';
import type { Subject } from '../evaluation/subject.js';
import { cosineDistance } from '../space/labels.js';
import { withoutNoise } from './rounding.js';

const ROWS = 20;
const COLUMNS = 3;

/** The rows farthest from any centre. Those that lie on one are never among them. */
export async function farthestOf({ space, view, plan, final }: Subject): Promise<FarRow[]> {
  const { dims, grid } = space;
  const { centers } = final;
  const { ids, keys, values } = await space.run('farthest', { centers, grid, count: ROWS });
  const inDataUnits = (point: Float64Array, j: number) =>
    withoutNoise(point[j] / view.factor[j] + view.offset[j], view.offset[j]);
  return Array.from(ids, (row, i) => {
    const squares = final.counts.map((_, center) => squaredDistance(values, i, centers, center, dims));
    const cluster = squares.reduce((best, square, center) => (square < squares[best] ? center : best), 0);
    const [point, center] = [rowOf(values, dims, i), rowOf(centers, dims, cluster)];
    const gaps = point.map((value, j) => Math.abs(value - center[j]));
    const columns = [...gaps.keys()]
      .filter((j) => gaps[j] > 0)
      .sort((a, b) => gaps[b] - gaps[a])
      .slice(0, COLUMNS)
      .map((j) => ({ name: plan.names[j], value: inDataUnits(point, j), center: inDataUnits(center, j) }));
    const distance = Math.sqrt(-keys[i]);
    return { row, cluster, distance: space.cosine ? cosineDistance(distance) : distance, columns };
  });
}
