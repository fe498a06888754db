import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Cells } from '@pfkmeans/shared/tasks/cells';
import { Assignment } from './assignment.js';
import { ClassCodes } from './class-codes.js';
import type { Handler } from './handler.js';
import { totalByGroup } from './scatter.js';

export const findClasses: Handler<'findClasses'> = async (workset, { column, limit }) => {
  const { names, unlabelled } = workset.memo(ClassCodes).read(column, limit);
  if (names.length > limit) return { names: [], tooMany: true, unlabelled: 0 };
  return { names: names.toSorted(), tooMany: false, unlabelled };
};

/** Counts the rows of each class and cluster, in a table of `size` cells. */
function tabulate(
  { classes, labels, k, size }: { classes: Int32Array; labels: Int32Array; k: number; size: number },
  weights: Float64Array | undefined,
  grid: Float64Array,
): Cells {
  const table = new Int32Array(size);
  const used: number[] = [];
  for (let row = 0; row < classes.length; row++) {
    const key = classes[row] * k + labels[row];
    if (classes[row] >= 0 && table[key]++ === 0) used.push(key);
  }
  const keys = new Float64Array(used).sort();
  const counts = keys.map((key) => table[key]);
  if (!weights) return { keys, counts, weights: NONE };

  for (const [cell, key] of keys.entries()) table[key] = cell;
  const sums = new Float64Array(keys.length * grid.length);
  for (let row = 0; row < classes.length; row++)
    if (classes[row] >= 0) addOnGrid(sums, grid, 1, table[classes[row] * k + labels[row]], 0, weights[row]);
  return { keys, counts, weights: sums };
}

export const classSums: Handler<'classSums'> = async (workset, args) => {
  const { centers, grid, weightGrid, unit } = args;
  const { dims, weights } = workset.data;
  const { labels } = await workset.memo(Assignment).follow(centers, grid);
  const classes = workset.memo(ClassCodes).placesIn(args.classes, -1);
  const [k, count] = [centers.length / dims, args.classes.names.length];
  const selfPairs = new Float64Array(weights ? weightGrid.length : 0);
  for (let row = 0; weights && row < classes.length; row++) {
    if (classes[row] >= 0)
      addOnGrid(selfPairs, weightGrid, 1, 0, 0, weights[row] * Math.min(1, weights[row] / unit));
  }
  return {
    sums: await workset.frame.sums(classes, count, grid),
    cells: tabulate({ classes, labels, k, size: count * k }, weights, weightGrid),
    selfPairs,
  };
};

export const classScatter: Handler<'classScatter'> = async (workset, { classes, reach }) => {
  const codes = workset.memo(ClassCodes);
  // The kernel measures every row, so those with no class borrow the first.
  const squares = await workset.frame.measure(reach.points, codes.placesIn(classes, 0));
  return totalByGroup(workset, codes.placesIn(classes, -1), squares, reach);
};
