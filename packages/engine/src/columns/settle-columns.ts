import type { FitOptions } from '@pfkmeans/shared/api/options';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { Dataset, TableInfo } from '@pfkmeans/shared/table/table';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView, wholeView } from '../space/view.js';
import { type ColumnChoice, chooseColumns, dropsConstants, type Verdict } from './choose-columns.js';
import { findLooks } from './find-looks.js';

/** Each takes a pass over the rows. After these, the remaining columns go together. */
const MOST_SINGLE_DROPS = 8;

const textsOf = (table: TableInfo, { used }: ColumnChoice): number[] =>
  used.filter((column) => table.columns[column].type === 'text');

function maySkipVariation(table: TableInfo, options: FitOptions, { used, weight }: ColumnChoice): boolean {
  if (options.missing !== 'skip' || !dropsConstants(table, options) || used.length < 2) return false;
  return [...used, weight].some((column) => column !== undefined && table.columns[column].missing > 0);
}

/**
 * Whether categories or skipped rows may bring `settleColumns` to another choice than this one, made from the
 * description alone. `mayBeLeftOut` tells the same of identifiers, column by column.
 */
export function dependsOnRows(table: TableInfo, options: FitOptions, choice: ColumnChoice): boolean {
  return textsOf(table, choice).length > 0 || maySkipVariation(table, options, choice);
}

async function findCategories(
  dataset: Dataset,
  columns: number[],
  placement: Placement,
): Promise<Map<number, string[]>> {
  if (columns.length === 0) return new Map();
  const run = tasksOn(wholeView(dataset), placement);
  const found = await run('findCategories', { columns, ...CATEGORY_LIMITS, asWritten: false });
  return new Map(columns.map((column, i) => [column, found.columns[i].names]));
}

/** The columns in use that have one value in all the rows that are kept; none if that is true of all. */
async function constantInEffect(
  dataset: Dataset,
  { used, features, weight }: ColumnChoice,
  placement: Placement,
): Promise<number[]> {
  const view = makeView(dataset, features, { weightColumn: weight });
  const { min, max } = await tasksOn(view, placement)('range', {});
  const varying = new Set(features.filter((_, j) => min[j] < max[j]).map(({ column }) => column));
  return varying.size === 0 ? [] : used.filter((column) => !varying.has(column));
}

/** Chooses the columns, looking at the rows where the table's description is not enough. */
export async function settleColumns(
  dataset: Dataset,
  options: FitOptions,
  placement: Placement,
): Promise<ColumnChoice> {
  const texts = textsOf(dataset, chooseColumns(dataset, options));
  const findings = {
    categories: await findCategories(dataset, texts, placement),
    constant: new Set<number>(),
    looks: new Map<number, Verdict>(),
  };
  // Identifiers go first, so that their gaps cost no rows.
  findings.looks = await findLooks(dataset, options, chooseColumns(dataset, options, findings), placement);
  const gapsOf = (column: number): number => dataset.columns[column].missing;
  for (let drops = 0; ; drops++) {
    const choice = chooseColumns(dataset, options, findings);
    if (!maySkipVariation(dataset, options, choice)) return choice;
    const constant = await constantInEffect(dataset, choice, placement);
    if (constant.length === 0) return choice;
    // Leaving out a column with gaps brings rows back, and the others may vary in those.
    const gappy = constant.filter((column) => gapsOf(column) > 0).sort((a, b) => gapsOf(b) - gapsOf(a));
    const dropped = gappy.length === 0 ? constant : drops < MOST_SINGLE_DROPS ? [gappy[0]] : gappy;
    for (const column of dropped) findings.constant.add(column);
  }
}
