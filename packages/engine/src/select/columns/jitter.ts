/** Rows on a grid of values would give clusters of no width, so tests of shape spread each over its cell. */
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Sample } from '../geometry/points.js';
import type { Stepped } from '../geometry/restating.js';
import { STEPS } from '../tuning/categories.js';
import { COLUMNS } from '../tuning/parameters.js';
import { type ColumnSummary, hasFewLevels } from './summary.js';

/** Values such as 100, 500 and 900, which are no ratings or counts: they are not multiples of their step. */
function areSetApart(column: ColumnSummary): boolean {
  const steps = column.sorted[0] / column.step;
  return hasFewLevels(column) && Math.abs(steps - Math.round(steps)) > COLUMNS.offGrid;
}

/**
 * The width of each column's cells. The gaps in a column of two values, or of a few that are set apart, are
 * real, unless many columns are such. Two neighbouring whole numbers are levels like any others.
 */
function cellWidths(columns: ColumnSummary[]): Float64Array {
  const marksGroups = (column: ColumnSummary): boolean =>
    !column.round && ((column.distinct === 2 && column.step !== 1) || areSetApart(column));
  const few = columns.filter(marksGroups).length <= COLUMNS.mostSwitches;
  return Float64Array.from(
    columns,
    (column) => column.step * (few && marksGroups(column) ? COLUMNS.switchCell : 1),
  );
}

/** The ratings and small counts under a transform: the columns of few levels whose cells meet. */
export function steppedColumns(columns: ColumnSummary[], { logShift, factor }: Transform): Stepped[] {
  const widths = cellWidths(columns);
  return columns.flatMap((column, j) =>
    hasFewLevels(column) &&
    column.distinct > 1 &&
    widths[j] === column.step &&
    Number.isNaN(logShift[j]) &&
    !column.round
      ? { features: [j], reach: STEPS.neighbouring * column.step * factor[j] }
      : [],
  );
}

/** Rows as read, each moved to a random place in its cell, and the transform widened to take them. */
export function jitter(
  sample: Sample,
  transform: Transform,
  columns: ColumnSummary[],
  random: () => number,
): { sample: Sample; transform: Transform } {
  const { values, dims } = sample;
  const { low, high, logShift } = transform;
  // Under a logarithm, no cell reaches down to 0.
  const cells = cellWidths(columns).map((width, j) =>
    Number.isNaN(logShift[j]) ? width : Math.min(width, low[j] + logShift[j]),
  );
  const moved = new Float64Array(values.length);
  for (let at = 0; at < values.length; at += dims) {
    for (let j = 0; j < dims; j++)
      moved[at + j] = Math.min(Math.max(values[at + j], low[j]), high[j]) + cells[j] * (random() - 0.5);
  }
  // A cell of a cycle is an arc.
  for (const j of [...columns.keys()].filter((j) => columns[j].round === 'cos')) {
    for (let at = j; at < values.length; at += dims) {
      const turn = columns[j].step * (random() - 0.5);
      [moved[at], moved[at + 1]] = [values[at] - turn * values[at + 1], values[at + 1] + turn * values[at]];
    }
  }
  const widened = {
    low: low.map((limit, j) => limit - cells[j] / 2),
    high: high.map((limit, j) => limit + cells[j] / 2),
  };
  return { sample: { ...sample, values: moved }, transform: { ...transform, ...widened } };
}
