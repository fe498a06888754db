import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Context, Step } from '../space/context.js';
import { type Kind, kindOf } from '../space/space.js';

interface Against {
  others?: Float64Array;
  radii?: Float64Array;
}

export const COMPARE: Step<Kind & Against & { rows: Float64Array }, TaskResult<'neighbours'>> = {
  name: 'compare',
  cells: ({ rows, others }) => rows.length + (others?.length ?? 0),
  work: ({ rows, others = rows, dims }) => (rows.length / dims) * others.length,
  run(context, { rows, others, radii = NONE, ...kind }) {
    const weights = new Float64Array(rows.length / kind.dims).fill(1);
    return context.onPoints(kind, { values: rows, weights }, (few) =>
      few.run('neighbours', { points: others ?? rows, rows: weights.length, own: !others, radii }),
    );
  },
};

/** Measures `rows` against `others`, or else against each other. */
export function compare(
  context: Context,
  space: Kind,
  rows: Float64Array,
  against: Against = {},
): Promise<TaskResult<'neighbours'>> {
  return context.step(COMPARE, { ...kindOf(space), ...against, rows });
}
