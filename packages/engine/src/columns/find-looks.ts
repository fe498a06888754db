/** Finds the number columns that are not amounts, by their names and values together. */

import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Dataset, TableInfo } from '@pfkmeans/shared/table/table';
import type { Placement } from '../space/space.js';
import type { ColumnChoice, Verdict } from './choose-columns.js';
import { type Bounds, isPadded, type Look, lookOf, mayBePadded, type Rule, rulesFor } from './look-rules.js';
import { hintOf } from './name-hints.js';
import { surveyColumns } from './survey-columns.js';

/** A column is left out only if at least this many others remain. Other looks need none. */
const OTHERS_NEEDED: Partial<Record<Look, number>> = {
  years: Infinity,
  'category codes': Infinity,
  // A table of nothing but ranks is about them.
  ranks: 1,
  // Beside a single amount, an unknown name is as likely to be the axis of a curve.
  'consecutive numbers': 2,
};

interface Suspect {
  column: number;
  bounds: Bounds;
  rules: Rule[];
  padding: boolean;
}

/** From the table's description alone. */
function suspectsOf(table: TableInfo, options: FitOptions, { used, features }: ColumnChoice): Suspect[] {
  if (options.columns !== undefined || table.array || table.columns.length === 1) return [];
  // Centres that list a value for every column have chosen the columns.
  const center = options.centers?.[0];
  if (Array.isArray(center) && center.length === features.length) return [];
  return used.flatMap((column) => {
    const { type, looksLike, missing, min = 0, max = 0 } = table.columns[column];
    if (type !== 'number' || looksLike) return [];
    const bounds = { min, max, present: table.rows - missing };
    const hint = hintOf(table, column);
    const [rules, padding] = [rulesFor(hint, bounds), mayBePadded(hint, bounds)];
    return rules.length > 0 || padding ? [{ column, bounds, rules, padding }] : [];
  });
}

/** The columns in use that a look at the rows may yet leave out. */
export function mayBeLeftOut(table: TableInfo, options: FitOptions, choice: ColumnChoice): Set<number> {
  const doubtful = suspectsOf(table, options, choice).filter(
    ({ rules, padding }) => padding || rules.some(({ look }) => OTHERS_NEEDED[look] !== Infinity),
  );
  return new Set(doubtful.map(({ column }) => column));
}

export async function findLooks(
  dataset: Dataset,
  options: FitOptions,
  choice: ColumnChoice,
  placement: Placement,
): Promise<Map<number, Verdict>> {
  const suspects = suspectsOf(dataset, options, choice);
  const asked = suspects.map(({ column, rules }) => ({ column, paddingOnly: rules.length === 0 }));
  const surveys = await surveyColumns(dataset, asked, placement);

  const looks = new Map<number, Look>();
  const padded: number[] = [];
  for (const [i, { column, bounds, rules, padding }] of suspects.entries()) {
    const values = { ...bounds, ...surveys[i] };
    const look = lookOf(rules, values);
    if (look) looks.set(column, look);
    else if (padding && isPadded(values)) padded.push(column);
  }
  // Where most columns are padded, that is how the file writes its numbers.
  if (padded.length <= (choice.used.length - looks.size) / 2)
    for (const column of padded) looks.set(column, 'zero-padded codes');

  const stayAnyway = [...looks.values()].filter((look) => OTHERS_NEEDED[look] === Infinity).length;
  const remaining = choice.used.length - looks.size + stayAnyway;
  return new Map(
    [...looks].map(([column, look]) => [column, { look, leftOut: remaining >= (OTHERS_NEEDED[look] ?? 0) }]),
  );
}
