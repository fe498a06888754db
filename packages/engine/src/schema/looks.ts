/** Finds the columns that are not amounts, by their names and values together. */

import { NONE } from '@pfkmeans/shared/numeric/rows';
import { dateNumbersOf } from '@pfkmeans/shared/table/dates';
import type { ColumnInfo, Dataset, TableInfo } from '@pfkmeans/shared/table/table';
import type { Cells } from '@pfkmeans/shared/tasks/tasks';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView } from '../space/view.js';
import {
  type Bounds,
  isPadded,
  LIMITS,
  type Look,
  lookOf,
  mayBePadded,
  type Rule,
  rulesFor,
  type Survey,
} from './look-rules.js';
import { hintOf, identifierPattern, isDateName } from './names.js';

/** What needs no pass over the rows: that a column holds dates, or a plain identifier of each row. */
export function looksLike(table: TableInfo, column: number): ColumnInfo['looksLike'] {
  const info = table.columns[column];
  if (info.looksLike) return info.looksLike;
  const mayBeDates = dateNumbersOf(info.min ?? 0, info.max ?? 0) !== undefined;
  if (info.pattern === 'dates' || (mayBeDates && isDateName(info.name))) return 'date';
  const needed = info.pattern && identifierPattern(table, column);
  const counts = info.pattern === 'counter' && table.rows >= LIMITS.shortestRun;
  return needed === 'distinct' || (needed && counts) ? 'identifier' : undefined;
}

/** The columns as a master's record of a data set has them. */
export function recordedColumns(table: TableInfo): ColumnInfo[] {
  return table.columns.map(({ name, type, pattern: _, ...rest }, column) => {
    const look = looksLike(table, column);
    return { name, type, ...(look && { looksLike: look }), ...rest };
  });
}

/** A column is left out only if at least this many others remain. Other looks need none. */
const OTHERS_NEEDED: Partial<Record<Look, number>> = {
  years: Infinity,
  'category codes': Infinity,
  // A table of nothing but ranks is about them.
  ranks: 1,
  // Beside a single amount, an unknown name is as likely to be the axis of a curve.
  'consecutive numbers': 2,
};

const staysAnyway = (look: Look): boolean => OTHERS_NEEDED[look] === Infinity;

/** A number column whose name and range call for a look at its rows. */
export interface Suspect {
  column: number;
  bounds: Bounds;
  rules: Rule[];
  padding: boolean;
}

export function suspectsAmong(table: TableInfo, columns: number[]): Suspect[] {
  return columns.flatMap((column) => {
    const { type, missing, min = 0, max = 0 } = table.columns[column];
    if (type !== 'number' || looksLike(table, column)) return [];
    const bounds = { min, max, present: table.rows - missing };
    const hint = hintOf(table, column);
    const [rules, padding] = [rulesFor(hint, bounds), mayBePadded(hint, bounds)];
    return rules.length > 0 || padding ? [{ column, bounds, rules, padding }] : [];
  });
}

export const mayBeLeftOut = ({ rules, padding }: Suspect): boolean =>
  padding || rules.some(({ look }) => !staysAnyway(look));

/** The estimate above this has a standard error of 1.6%, far less than the margin of any rule. */
const EXACT_DISTINCT = 4096;
/** Keeps a task's result under 10 MB. */
const COLUMNS_PER_TASK = 128;

/** The distinct values among `present` cells, from their `exact + 1` lowest keys. Above `exact`, an estimate. */
export function distinctOf({ keys }: Cells, exact: number, present: number): number {
  if (keys.length <= exact) return keys.length;
  // Keys are uniform, so the more values there are, the closer to 0 the lowest ones lie.
  return Math.min(present, Math.max(keys.length, Math.round(exact / keys[exact])));
}

/** With no suspects, no task is run. */
async function survey(dataset: Dataset, suspects: Suspect[], placement: Placement): Promise<Survey[]> {
  const surveys: Survey[] = [];
  for (let first = 0; first < suspects.length; first += COLUMNS_PER_TASK) {
    const some = suspects.slice(first, first + COLUMNS_PER_TASK);
    const found = await tasksOn(makeView(dataset, some, { fill: new Float64Array(some.length) }), placement)(
      'survey',
      {
        columns: some.map(({ column, rules }) => ({
          column,
          text: false,
          unit: 1,
          paddingOnly: rules.length === 0,
        })),
        limit: EXACT_DISTINCT + 1,
        sampleRows: NONE,
        grid: NONE,
        onlyRows: NONE,
      },
    );
    for (const [i, own] of found.columns.entries())
      surveys.push({ ...own, distinct: distinctOf(own.lowest, EXACT_DISTINCT, some[i].bounds.present) });
  }
  return surveys;
}

export interface Verdict {
  look: Look;
  leftOut: boolean;
}

/** By position in the table. `inUse` counts the columns that are in use so far, the suspects among them. */
export async function findLooks(
  dataset: Dataset,
  suspects: Suspect[],
  inUse: number,
  placement: Placement,
): Promise<Map<number, Verdict>> {
  const surveys = await survey(dataset, suspects, placement);
  const looks = new Map<number, Look>();
  const padded: number[] = [];
  for (const [i, { column, bounds, rules, padding }] of suspects.entries()) {
    const values = { ...bounds, ...surveys[i] };
    const look = lookOf(rules, values);
    if (look) looks.set(column, look);
    else if (padding && isPadded(values)) padded.push(column);
  }
  // Where most columns are padded, that is how the file writes its numbers.
  if (padded.length <= (inUse - looks.size) / 2)
    for (const column of padded) looks.set(column, 'zero-padded codes');

  const remaining = inUse - [...looks.values()].filter((look) => !staysAnyway(look)).length;
  return new Map(
    [...looks].map(([column, look]) => [column, { look, leftOut: remaining >= (OTHERS_NEEDED[look] ?? 0) }]),
  );
}
