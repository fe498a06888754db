/** Sums over the rows of each cluster, or of each known class. */

import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE, sameNumbers } from '@pfkmeans/shared/numeric/rows';
import { transformValue } from '@pfkmeans/shared/numeric/transform';
import { numberAt } from '@pfkmeans/shared/table/partition';
import { FENCED } from '@pfkmeans/shared/tasks/fenced';
import { clusterCount } from '@pfkmeans/shared/tasks/rule';
import type { Cells, TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Frame } from '../kernel/kernel.js';
import { withFrame } from '../kernel/kernel.js';
import { pacer } from '../kernel/pacer.js';
import { applyTransform } from '../rows/apply-transform.js';
import { eachGap } from '../rows/fill-gaps.js';
import type { Workset } from '../rows/workset.js';
import { ClassCodes } from './categories.js';
import type { Handler } from './handler.js';
import { labelsBy, measureBy } from './rule.js';

/** Totals each row's squared distance to its group's point. Group -1 leaves a row out of the sums. */
async function totalByGroup(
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

export const scatter: Handler<'scatter'> = async (workset, { rule, grid, reach }) => {
  const { labels, squares } = await measureBy(workset, rule, grid);
  const own =
    rule.clusters.length === 0 && sameNumbers(reach.points, rule.centers)
      ? squares
      : await workset.frame.measure(reach.points, labels);
  return totalByGroup(workset, labels, own, reach);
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
  const { rule, grid, weightGrid, unit } = args;
  const { dims, weights } = workset.data;
  const labels = await labelsBy(workset, rule, grid);
  const classes = workset.memo(ClassCodes).placesIn(args.classes, -1);
  const [k, count] = [clusterCount(rule, dims), args.classes.names.length];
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

/** Runs `work` on the workset's columns: as read, or after every step but the metric. `fill` replaces the view's. */
async function onColumns<T>(
  { asRead, transform, kernel }: Workset,
  transformed: boolean,
  fill: Float64Array | false,
  work: (frame: Frame) => Promise<T>,
): Promise<T> {
  const data = transformed
    ? await applyTransform(asRead, { ...transform, metric: NONE }, kernel)
    : { ...asRead, fill: fill || asRead.fill };
  return withFrame(kernel, data, work);
}

/** Each row's class or else its cluster, and how many there are. */
async function groupsOf(
  workset: Workset,
  { rule, grid, classes }: Pick<TaskArgs<'columnSums'>, 'rule' | 'grid' | 'classes'>,
): Promise<[Int32Array, number]> {
  const { rows, dims } = workset.data;
  if (classes.names.length > 0) return [workset.memo(ClassCodes).placesIn(classes, -1), classes.names.length];
  if (rule.centers.length === 0) return [new Int32Array(rows), 1];
  return [await labelsBy(workset, rule, grid), clusterCount(rule, dims)];
}

export const columnSums: Handler<'columnSums'> = async (workset, args) => {
  const [groups, count] = await groupsOf(workset, args);
  const fill = args.withoutGaps && new Float64Array(workset.data.dims);
  const sum = (frame: Frame) => frame.sums(groups, count, args.columnGrid);
  return { sums: await onColumns(workset, args.transformed, fill, sum) };
};

export const columnSquares: Handler<'columnSquares'> = async (workset, args) => {
  const { transformed, columnGrid, center, withoutGaps } = args;
  const sum = (frame: Frame) => frame.moments(center, true, columnGrid);
  return { sums: await onColumns(workset, transformed, withoutGaps && center, sum) };
};

export const gaps: Handler<'gaps'> = async (workset, args) => {
  const { asRead } = workset;
  const { dims, weights } = asRead;
  const [groups, count] = await groupsOf(workset, args);
  const sums = new Float64Array(count * dims * args.weightGrid.length);
  const counts = new Float64Array(dims);
  eachGap(asRead, (row, j) => {
    counts[j]++;
    if (groups[row] >= 0) addOnGrid(sums, args.weightGrid, 1, groups[row] * dims + j, 0, weights?.[row] ?? 1);
  });
  return { sums, counts };
};

export const fencedSums: Handler<'fencedSums'> = async (workset, { rule, grid, features, columnGrid }) => {
  const { asRead, transform } = workset;
  const labels = await labelsBy(workset, rule, grid);
  const width = features.length * FENCED.terms;
  const sums = new Float64Array(clusterCount(rule, asRead.dims) * columnGrid.length);
  const counts = new Float64Array(features.length);
  const least = counts.map(() => Number.POSITIVE_INFINITY);
  const greatest = counts.map(() => Number.NEGATIVE_INFINITY);
  const pause = pacer();
  for (const [place, { feature: j, part, median }] of features.entries()) {
    const parts = features.filter((other) => other.feature - other.part === j - part);
    const origin = transformValue(transform, j, median);
    const add = (row: number, term: number, value: number): void =>
      addOnGrid(sums, columnGrid, width, labels[row], place * FENCED.terms + term, value);
    let start = 0;
    for (const { rows, columns } of asRead.pieces) {
      for (let i = 0, row = start; i < rows; i++, row++) {
        const [value, weight] = [numberAt(columns[j], i), asRead.weights?.[row] ?? 1];
        if (Number.isNaN(value) || weight === 0) continue;
        const isWild = parts.some(({ feature, low, high }) => {
          const own = numberAt(columns[feature], i);
          return own < low || own > high;
        });
        add(row, isWild ? FENCED.wildWeight : FENCED.weight, weight);
        if (isWild) {
          counts[place]++;
          least[place] = Math.min(least[place], value);
          greatest[place] = Math.max(greatest[place], value);
          continue;
        }
        const [read, prepared] = [value - median, transformValue(transform, j, value) - origin];
        add(row, FENCED.asRead, weight * read);
        add(row, FENCED.asRead + 1, weight * read * read);
        add(row, FENCED.prepared, weight * prepared);
        add(row, FENCED.prepared + 1, weight * prepared * prepared);
      }
      start += rows;
      await pause();
    }
  }
  return { sums, counts, least, greatest };
};
