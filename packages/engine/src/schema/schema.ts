/** Decides what each column of a table is, and whether it is clustered. Nothing else does. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { IgnoredColumn } from '@pfkmeans/shared/api/result';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { ColumnInfo, Dataset, TableInfo } from '@pfkmeans/shared/table/table';
import { blockOf, type Column, featuresOf } from '../encoders/encoders.js';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView, wholeView } from '../space/view.js';
import { resolveColumn, resolveColumns } from './column-refs.js';
import { findLooks, looksLike, mayBeLeftOut, type Suspect, suspectsAmong, type Verdict } from './looks.js';
import { hintOf } from './names.js';

type Reason = IgnoredColumn['reason'];

export interface Schema {
  /** In the order of their features. It may be empty. */
  used: Column[];
  /** By position in the table: why a column is not among those. */
  reasons: (Reason | undefined)[];
  label?: number;
  weight?: number;
  /** The number columns that do not look like amounts, in use or not. */
  looks: ReadonlyMap<number, Verdict>;
}

/** What only a pass over the rows can tell, by position in the table. */
interface Findings {
  /** Of text columns, sorted; empty for one that is past the limits. */
  categories: ReadonlyMap<number, string[]>;
  /** Columns that vary only in rows that are skipped. */
  constant: ReadonlySet<number>;
  looks: Schema['looks'];
}

const NO_FINDINGS: Findings = { categories: new Map(), constant: new Set(), looks: new Map() };
/** From this many cells on, text in which no value comes twice is taken for names, not categories. */
const LEAST_NAMES = 10;
/** Each constant column that is dropped takes a pass over the rows. After these, the remaining ones go together. */
const MOST_SINGLE_DROPS = 8;

/** Whether constant columns are left out. Under cosine, a constant changes the direction of a row. */
function dropsConstants(table: TableInfo, options: FitOptions): boolean {
  return options.columns === undefined && options.distance !== 'cosine' && !table.array;
}

function reasonToLeaveOut(
  table: TableInfo,
  column: number,
  options: FitOptions,
  findings: Findings,
): Reason | undefined {
  const { type, missing, min, max } = table.columns[column];
  const categories = findings.categories.get(column);
  const present = table.rows - missing;
  if (type === 'empty') return 'empty';
  if (type === 'number' && table.array) return undefined;
  const look = looksLike(table, column);
  // A table's only column is what there is to cluster, whatever it looks like.
  if (look && (type === 'text' || table.columns.length > 1)) return look;
  if (findings.looks.get(column)?.leftOut) return 'identifier';
  if (type === 'text') {
    if (options.categorical === 'drop' || categories?.length === 0) return 'text';
    if (categories?.length === present && present >= LEAST_NAMES) return 'text';
  }
  if (missing > present) return 'mostly-empty';
  const constant =
    findings.constant.has(column) || (type === 'text' ? categories?.length === 1 : min === max);
  return constant && dropsConstants(table, options) ? 'constant' : undefined;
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

/** The label and the weight, and the reason of each other column as `reasonOf` gives it. */
function setAside(table: TableInfo, options: FitOptions, reasonOf: (column: number) => Reason | undefined) {
  const names = table.columns.map(({ name }) => name);
  const [label, weight] = [options.label, options.weight].map((ref) =>
    ref === undefined ? ref : resolveColumn(names, ref),
  );
  const reasons = names.map((_, column) =>
    column === label ? 'label' : column === weight ? 'weight' : reasonOf(column),
  );
  return { label, weight, reasons };
}

function isCoded(table: TableInfo, column: number): boolean {
  return Number.isInteger(table.columns[column].min) && hintOf(table, column) === 'category';
}

function schemaFrom(table: TableInfo, options: FitOptions, findings: Findings): Schema {
  const names = table.columns.map(({ name }) => name);
  const asked = options.columns === undefined ? undefined : resolveColumns(names, options.columns);
  const wanted = asked && new Set(asked);
  const excluded = new Set(resolveColumns(names, options.exclude ?? []));
  const { reasons, ...roles } = setAside(table, options, (column) => {
    if (excluded.has(column) || wanted?.has(column) === false) return 'excluded';
    if (!wanted) return reasonToLeaveOut(table, column, options, findings);
    requireUsable(table.columns[column], options, findings.categories.get(column));
    return undefined;
  });
  // With nothing else to go on, a counter with no name may be data, and equal rows are still one cluster.
  for (const lastResort of table.header ? ['constant'] : ['identifier', 'constant']) {
    if (reasons.includes(undefined)) break;
    for (const [column, reason] of reasons.entries()) if (reason === lastResort) reasons[column] = undefined;
  }
  const used = (asked ?? [...names.keys()])
    .filter((column) => !reasons[column])
    .map((column): Column => {
      const { name, type } = table.columns[column];
      if (type === 'text')
        return { column, name, kind: 'category', categories: findings.categories.get(column) };
      return { column, name, kind: 'number', coded: isCoded(table, column) };
    });
  return { used, reasons, ...roles, looks: findings.looks };
}

/** Until their categories are known, text columns count as one feature each. */
const widthOf = ({ used }: Schema): number =>
  used.reduce((sum, own) => sum + ((own.kind === 'category' && own.categories?.length) || 1), 0);

const textsOf = ({ used }: Schema): number[] =>
  used.flatMap(({ column, kind }) => (kind === 'category' ? column : []));

function suspectsOf(table: TableInfo, options: FitOptions, schema: Schema): Suspect[] {
  if (options.columns !== undefined || table.array || table.columns.length === 1) return [];
  // Centres that list a value for every column have chosen the columns.
  const center = options.centers?.[0];
  if (Array.isArray(center) && center.length === widthOf(schema)) return [];
  return suspectsAmong(
    table,
    schema.used.map(({ column }) => column),
  );
}

function maySkipVariation(table: TableInfo, options: FitOptions, { used, weight }: Schema): boolean {
  if (options.missing !== 'skip' || !dropsConstants(table, options) || used.length < 2) return false;
  const hasGaps = (column?: number): boolean => column !== undefined && table.columns[column].missing > 0;
  return hasGaps(weight) || used.some(({ column }) => hasGaps(column));
}

/** The columns in use that have one value in all the rows that are kept; none if that is true of all. */
async function constantInEffect(
  dataset: Dataset,
  { used, weight }: Schema,
  placement: Placement,
): Promise<number[]> {
  const features = featuresOf(used.map((column) => blockOf(column, 'skip')));
  const { min, max } = await tasksOn(makeView(dataset, features, { weightColumn: weight }), placement)(
    'range',
    {},
  );
  const varying = new Set(features.filter((_, j) => min[j] < max[j]).map(({ column }) => column));
  return varying.size === 0 ? [] : used.flatMap(({ column }) => (varying.has(column) ? [] : column));
}

/** It looks at the rows only where the table's description is not enough. */
export async function decideSchema(
  dataset: Dataset,
  options: FitOptions,
  placement: Placement,
): Promise<Schema> {
  const findings = {
    categories: new Map<number, string[]>(),
    constant: new Set<number>(),
    looks: NO_FINDINGS.looks,
  };
  const columns = textsOf(schemaFrom(dataset, options, findings));
  if (columns.length > 0) {
    const run = tasksOn(wholeView(dataset), placement);
    const found = await run('findCategories', { columns, ...CATEGORY_LIMITS, asWritten: false });
    for (const [i, column] of columns.entries()) findings.categories.set(column, found.columns[i].names);
  }
  // Identifiers go first, so that their gaps cost no rows.
  const draft = schemaFrom(dataset, options, findings);
  findings.looks = await findLooks(
    dataset,
    suspectsOf(dataset, options, draft),
    draft.used.length,
    placement,
  );
  const gapsOf = (column: number): number => dataset.columns[column].missing;
  for (let drops = 0; ; drops++) {
    const schema = schemaFrom(dataset, options, findings);
    if (!maySkipVariation(dataset, options, schema)) return schema;
    const constant = await constantInEffect(dataset, schema, placement);
    if (constant.length === 0) return schema;
    // Leaving out a column with gaps brings rows back, and the others may vary in those.
    const gappy = constant.filter((column) => gapsOf(column) > 0).sort((a, b) => gapsOf(b) - gapsOf(a));
    const dropped = gappy.length === 0 ? constant : drops < MOST_SINGLE_DROPS ? [gappy[0]] : gappy;
    for (const column of dropped) findings.constant.add(column);
  }
}

/** From the table's description alone: the columns that may be used, and those that no look at the rows will change. */
export function draftSchema(table: TableInfo, options: FitOptions): { draft: Schema; sure: Column[] } {
  const draft = schemaFrom(table, options, NO_FINDINGS);
  if (textsOf(draft).length > 0 || maySkipVariation(table, options, draft)) return { draft, sure: [] };
  const doubtful = new Set(
    suspectsOf(table, options, draft)
      .filter(mayBeLeftOut)
      .map(({ column }) => column),
  );
  return { draft, sure: draft.used.filter(({ column }) => !doubtful.has(column)) };
}

/** For columns that a model has chosen. */
export function schemaUsing(table: TableInfo, options: FitOptions, columns: Column[]): Schema {
  const chosen = new Set(columns.map(({ column }) => column));
  const aside = setAside(table, options, (column) =>
    chosen.has(column) ? undefined : (reasonToLeaveOut(table, column, options, NO_FINDINGS) ?? 'excluded'),
  );
  const taken = columns.find(({ column }) => aside.reasons[column]);
  if (taken) {
    const role = aside.reasons[taken.column];
    throw new PfkError(
      'invalid_option',
      `The model clusters ${JSON.stringify(taken.name)}, so it cannot be the ${role}.`,
    );
  }
  const used = columns.map((own) => ({ ...own, coded: isCoded(table, own.column) }));
  return { used, ...aside, looks: NO_FINDINGS.looks };
}

export function ignoredColumns({ columns }: TableInfo, { reasons }: Schema): IgnoredColumn[] {
  return reasons.flatMap((reason, column) => (reason ? { name: columns[column].name, reason } : []));
}
