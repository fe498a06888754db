import { gridTotals } from '@pfkmeans/shared/numeric/grid';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { plainRule } from '@pfkmeans/shared/tasks/rule';
import type { TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import { type Space, weightGrid } from './space.js';

export const NO_CLASSES: TaskArgs<'gaps'>['classes'] = { column: 0, names: [] };

/**
 * The rows that have a gap: their number by feature, and their weight as [group][feature]. The groups are the classes,
 * or else the rule's clusters, or else all rows.
 */
export async function gapsOf(
  space: Space,
  rule = plainRule(NONE),
  classes = NO_CLASSES,
): Promise<{ rows: Float64Array; weights: Float64Array }> {
  const grid = weightGrid(space);
  const { sums, counts } = await space.run('gaps', { weightGrid: grid, rule, grid: space.grid, classes });
  return { rows: counts, weights: gridTotals(sums, grid, 1) };
}
