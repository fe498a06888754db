import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';

/** Measures `rows` against `others`, or else against each other. */
export function compare(
  context: Context,
  space: Space,
  rows: Float64Array,
  { others, radii = NONE }: { others?: Float64Array; radii?: Float64Array } = {},
): Promise<TaskResult<'neighbours'>> {
  const weights = new Float64Array(rows.length / space.dims).fill(1);
  return context.onPoints(space, { values: rows, weights }, (few) =>
    few.run('neighbours', { points: others ?? rows, rows: weights.length, own: !others, radii }),
  );
}
