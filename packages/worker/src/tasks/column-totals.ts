import { NONE } from '@pfkmeans/shared/numeric/rows';
import { type Frame, withFrame } from '../kernel/kernel.js';
import { applyTransform } from '../rows/apply-transform.js';
import type { Workset } from '../rows/workset.js';
import { Assignment } from './assignment.js';
import { ClassCodes } from './class-codes.js';
import type { Handler } from './handler.js';

/** Runs `work` on the workset's columns: as read, or after every step but the metric. */
async function onColumns<T>(
  { asRead, transform, kernel }: Workset,
  transformed: boolean,
  work: (frame: Frame) => Promise<T>,
): Promise<T> {
  const data = transformed ? await applyTransform(asRead, { ...transform, metric: NONE }, kernel) : asRead;
  return withFrame(kernel, data, work);
}

export const columnSums: Handler<'columnSums'> = async (workset, args) => {
  const { transformed, columnGrid, centers, grid, classes } = args;
  const byClass = classes.names.length > 0;
  const count = byClass ? classes.names.length : centers.length / workset.data.dims;
  const groups = byClass
    ? workset.memo(ClassCodes).placesIn(classes, -1)
    : (await workset.memo(Assignment).follow(centers, grid)).labels;
  return { sums: await onColumns(workset, transformed, (frame) => frame.sums(groups, count, columnGrid)) };
};

export const columnSquares: Handler<'columnSquares'> = async (
  workset,
  { transformed, columnGrid, center },
) => ({
  sums: await onColumns(workset, transformed, (frame) => frame.moments(center, true, columnGrid)),
});
