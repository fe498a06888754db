import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { IgnoredColumn } from '@pfkmeans/shared/api/result';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { ColumnInfo, TableInfo } from '@pfkmeans/shared/table/table';
import type { Feature } from '../space/view.js';
import { resolveColumn, resolveColumns } from './column-refs.js';
import type { Look } from './look-rules.js';

type Reason = IgnoredColumn['reason'];

export interface Verdict {
  look: Look;
  leftOut: boolean;
}

/** What only a pass over the rows can tell, by position in the table. */
export interface Findings {
  /** Of text columns, sorted; empty for one that is past the limits. */
  categories: ReadonlyMap<number, string[]>;
  /** Columns that vary only in rows that are skipped. */
  constant: ReadonlySet<number>;
  /** Number columns that do not look like amounts. */
  looks: ReadonlyMap<number, Verdict>;
}

export interface ColumnChoice {
  /** Positions in the table, from 0. It may be empty. */
  used: number[];
  /** One for each number column in use, and one for each category of a text column. */
  features: Feature[];
  label?: number;
  weight?: number;
  ignored: IgnoredColumn[];
  looks: Findings['looks'];
}

const NO_FINDINGS: Findings = { categories: new Map(), constant: new Set(), looks: new Map() };
/** From this many cells on, text in which no value comes twice is taken for names, not categories. */
const LEAST_NAMES = 10;

/** Whether constant columns are left out. Under cosine, a constant changes the direction of a row. */
export function dropsConstants(table: TableInfo, options: FitOptions): boolean {
  return options.columns === undefined && options.distance !== 'cosine' && !table.array;
}

function reasonToLeaveOut(
  table: TableInfo,
  index: number,
  options: FitOptions,
  findings: Findings,
): Reason | undefined {
  const { type, looksLike, missing, min, max } = table.columns[index];
  const categories = findings.categories.get(index);
  const present = table.rows - missing;
  if (type === 'empty') return 'empty';
  if (type === 'number' && table.array) return undefined;
  // A table's only column is what there is to cluster, whatever it looks like.
  if (looksLike && (type === 'text' || table.columns.length > 1)) return looksLike;
  if (findings.looks.get(index)?.leftOut) return 'identifier';
  if (type === 'text') {
    if (options.categorical === 'drop' || categories?.length === 0) return 'text';
    if (categories?.length === present && present >= LEAST_NAMES) return 'text';
  }
  const constant = type === 'text' ? categories?.length === 1 : min === max;
  if (missing > present) return 'mostly-empty';
  return dropsConstants(table, options) && (constant || findings.constant.has(index))
    ? 'constant'
    : undefined;
}

/** Refuses a column that the user has asked for, if no feature can be made of it. */
function requireUsable({ name, type }: ColumnInfo, options: FitOptions, categories?: string[]): void {
  const refuse = (fault: string): never => {
    throw new PfkError('no_numeric_columns', `Column ${JSON.stringify(name)} ${fault}.`);
  };
  if (type === 'empty') refuse('is empty, so it cannot be clustered');
  if (type === 'text' && options.categorical === 'drop')
    refuse('is text, and only numbers can be clustered. If it has few values, set categorical to onehot');
  if (categories?.length === 0) {
    const { count, length } = CATEGORY_LIMITS;
    refuse(`cannot be encoded: it has over ${count} values, or one of over ${length} characters`);
  }
}

/**
 * The columns to cluster on, and the reason for leaving out each of the others. Without findings, it is
 * the columns that may be used: see `settleColumns`.
 */
export function chooseColumns(table: TableInfo, options: FitOptions, findings = NO_FINDINGS): ColumnChoice {
  const names = table.columns.map((column) => column.name);
  const asked = options.columns === undefined ? undefined : resolveColumns(names, options.columns);
  const wanted = asked && new Set(asked);
  const excluded = new Set(resolveColumns(names, options.exclude ?? []));
  const [label, weight] = [options.label, options.weight].map((ref) =>
    ref === undefined ? ref : resolveColumn(names, ref),
  );

  let reasons = table.columns.map((column, index): Reason | undefined => {
    if (index === label) return 'label';
    if (index === weight) return 'weight';
    if (excluded.has(index) || wanted?.has(index) === false) return 'excluded';
    if (!wanted) return reasonToLeaveOut(table, index, options, findings);
    requireUsable(column, options, findings.categories.get(index));
    return undefined;
  });
  // With nothing else to go on, a counter with no name may be data, and equal rows are still one cluster.
  for (const lastResort of table.header ? ['constant'] : ['identifier', 'constant']) {
    if (!reasons.includes(undefined))
      reasons = reasons.map((reason) => (reason === lastResort ? undefined : reason));
  }

  const ignored = reasons.flatMap((reason, index) => (reason ? [{ name: names[index], reason }] : []));
  const used = (asked ?? [...names.keys()]).filter((index) => !reasons[index]);
  const features = used.flatMap(
    (column): Feature[] =>
      findings.categories.get(column)?.map((category) => ({ column, category })) ?? [{ column }],
  );
  return { used, features, label, weight, ignored, looks: findings.looks };
}
