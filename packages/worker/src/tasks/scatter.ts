import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE, sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Workset } from '../rows/workset.js';
import { Assignment } from './assignment.js';
import type { Handler } from './handler.js';

/** Totals each row's squared distance to its group's point. Group -1 leaves a row out of the sums. */
export async function totalByGroup(
  { frame, data: { dims, weights } }: Workset,
  groups: Int32Array,
  squares: Float64Array,
  { points, grid, squared, measure }: TaskArgs<'scatter'>['reach'],
): Promise<TaskResult<'scatter'>> {
  const sums = new Float64Array((points.length / dims) * grid.length);
  for (let row = 0; row < groups.length; row++) {
    if (groups[row] < 0) continue;
    const distance = squared ? squares[row] : Math.sqrt(squares[row]);
    addOnGrid(sums, grid, 1, groups[row], 0, weights ? weights[row] * distance : distance);
  }
  return { sums, cost: measure ? (await frame.totals(squares))[0] : NONE };
}

export const scatter: Handler<'scatter'> = async (workset, { centers, grid, reach }) => {
  const { labels, squares } = await workset.memo(Assignment).measure(centers, grid);
  const own = sameNumbers(reach.points, centers)
    ? squares
    : await workset.frame.measure(reach.points, labels);
  return totalByGroup(workset, labels, own, reach);
};
