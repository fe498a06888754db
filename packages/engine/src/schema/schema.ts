/** Decides what each column of a table is, and whether it is clustered. Nothing else does. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { IgnoredColumn } from '@pfkmeans/shared/api/result';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { ColumnInfo, Dataset, TableInfo } from '@pfkmeans/shared/table/table';
import type { Measure } from '../encoders/encoder.js';
import { blockOf, type Column, columnsOf, featuresOf, measuresOf } from '../encoders/encoders.js';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView, wholeView } from '../space/view.js';
import type { Reason } from './candidate.js';
import { withGapCount } from './cell-account.js';
import { findName } from './column-refs.js';
import { findLooks, looksLike, mayBeLeftOut, type Suspect, suspectsAmong, type Verdict } from './looks.js';
import { hintOf } from './names.js';
import { type Finding, findKinds, pendingColumns, recognise, type Subject } from './recognise.js';
import { wishesOf } from './wishes.js';

export interface Schema {
  /** In the order of their features. It may be empty. */
  used: Column[];
  /** By position in the table: why a column is not among those. */
  reasons: (Reason | undefined)[];
  label?: number;
  weight?: number;
  /** The table's columns, with the gaps and the range that they have as what they are taken for. */
  columns: ColumnInfo[];
  /** What has been recognised, in use or not. */
  kinds: ReadonlyMap<number, Finding>;
  /** The number columns that do not look like amounts, in use or not. */
  looks: ReadonlyMap<number, Verdict>;
  /** The number columns that only their kind keeps out. A program that passes rows by position may still hold them. */
  newlyLeftOut: number[];
}

/** What only a pass over the rows can tell, by position in the table. */
interface Findings extends Pick<Schema, 'kinds' | 'looks'> {
  /** Of text columns for one-hot, sorted; empty for one that is past the limits. */
  categories: ReadonlyMap<number, string[]>;
  /** Columns that vary only in rows that are skipped. */
  constant: ReadonlySet<number>;
}

const NO_FINDINGS: Findings = {
  kinds: new Map(),
  categories: new Map(),
  constant: new Set(),
  looks: new Map(),
};
/** From this many cells on, text in which no value comes twice is taken for names, not categories. */
const LEAST_NAMES = 10;
/** Each constant column that is dropped takes a pass over the rows. After these, the remaining ones go together. */
const MOST_SINGLE_DROPS = 8;

const subjectOf = (table: TableInfo, options: FitOptions): Subject => ({
  table,
  options,
  wishes: wishesOf(table, options),
});

/** Whether constant columns are left out. Under cosine, a constant changes the direction of a row. */
function dropsConstants({ table, options }: Subject): boolean {
  return options.columns === undefined && options.distance !== 'cosine' && !table.array;
}

function reasonToLeaveOut(subject: Subject, column: number, findings: Findings): Reason | undefined {
  const { table, options } = subject;
  const finding = findings.kinds.get(column);
  const { type, missing, min, max } = finding?.info ?? table.columns[column];
  const categories = findings.categories.get(column);
  const present = table.rows - missing;
  if (type === 'empty') return 'empty';
  if (type === 'number' && table.array) return undefined;
  // A table's only column is what there is to cluster, whatever it looks like.
  const mayGo = type === 'text' || table.columns.length > 1;
  const isAsRead = !finding || finding.source?.kind === 'number';
  const look = finding?.reason ?? (isAsRead ? looksLike(table, column) : undefined);
  if (look && look !== 'constant' && mayGo) return look;
  if (findings.looks.get(column)?.leftOut) return 'identifier';
  if (type === 'text' && !finding) {
    if (options.categorical === 'drop' || categories?.length === 0) return 'text';
    if (categories?.length === present && present >= LEAST_NAMES) return 'text';
  }
  if (missing > present) return 'mostly-empty';
  const constant =
    look === 'constant' ||
    findings.constant.has(column) ||
    (type === 'text' ? categories?.length === 1 : min === max);
  return constant && dropsConstants(subject) ? 'constant' : undefined;
}

/** Refuses a column that the user has asked for, if no feature can be made of it. */
function requireUsable({ table, options, wishes }: Subject, column: number, findings: Findings): void {
  const { name, type } = table.columns[column];
  const [asked, finding] = [wishes.kinds.get(column), findings.kinds.get(column)];
  const refuse = (fault: string): never => {
    throw new PfkError(
      asked ? 'invalid_option' : 'no_numeric_columns',
      `Column ${JSON.stringify(name)} ${fault}.`,
    );
  };
  if (type === 'empty') refuse('is empty, so it cannot be clustered');
  if (finding?.fault)
    refuse(`cannot be ${asked ? `of the kind ${asked.name}` : 'clustered'}: ${finding.fault}`);
  if (finding) return;
  if (type === 'text' && options.categorical === 'drop')
    refuse(
      'is text, and categorical is drop. If its values repeat, set categorical to auto, or give it the kind category',
    );
  if (findings.categories.get(column)?.length === 0) {
    const { count, length } = CATEGORY_LIMITS;
    refuse(
      `cannot be one-hot encoded: it has over ${count} values, or one of over ${length} characters. Set categorical to auto, or give it a kind`,
    );
  }
}

function isCoded(table: TableInfo, column: number): boolean {
  return Number.isInteger(table.columns[column].min) && hintOf(table, column) === 'category';
}

function weightOf(source: Column, { wishes }: Subject): number | undefined {
  const columns = columnsOf(source);
  const [weight, other = weight] = columns.flatMap(({ column }) => wishes.weights.get(column) ?? []);
  if (weight === other) return weight;
  const [latitude, longitude] = columns.map(({ name }) => JSON.stringify(name));
  throw new PfkError(
    'invalid_option',
    `Columns ${latitude} and ${longitude} are one place, so give them one weight.`,
  );
}

function sourceOf(subject: Subject, column: number, findings: Findings): Column {
  const { table, wishes } = subject;
  const { name, type } = table.columns[column];
  const found = findings.kinds.get(column)?.source;
  const source: Column =
    found ??
    (type === 'text'
      ? { column, name, kind: 'category', categories: findings.categories.get(column) }
      : { column, name, kind: 'number' });
  const weight = weightOf(source, subject);
  const isBroughtIn = type === 'text' || (looksLike(table, column) === 'date' && table.columns.length > 1);
  return {
    ...source,
    ...(source.kind === 'number' && { coded: isCoded(table, column) && !wishes.kinds.has(column) }),
    ...(weight !== undefined && { weight }),
    ...(found && isBroughtIn && !wishes.insistOn(column) && { optional: true }),
  };
}

function schemaFrom(subject: Subject, findings: Findings): Schema {
  const { table, options, wishes } = subject;
  const { kinds, looks } = findings;
  const placeOf = (column: number): number[] => {
    const source = kinds.get(column)?.source;
    return source ? columnsOf(source).map((own) => own.column) : [column];
  };
  const reasons = table.columns.map((_, column) => {
    const given = wishes.reasonOf(column);
    if (given) return given;
    if (!placeOf(column).some(wishes.insistOn))
      return placeOf(column).reduce<Reason | undefined>(
        (reason, own) => reason ?? reasonToLeaveOut(subject, own, findings),
        undefined,
      );
    requireUsable(subject, column, findings);
    return undefined;
  });
  // With nothing else to go on, few values or a counter with no name may be data, and equal rows are still one cluster.
  const lastResorts = [
    options.missing === 'auto' && 'mostly-empty',
    !table.header && 'identifier',
    'constant',
  ];
  for (const lastResort of lastResorts) {
    if (reasons.includes(undefined)) break;
    for (const [column, reason] of reasons.entries())
      if (reason === lastResort && !(kinds.get(column)?.reason === 'identifier')) reasons[column] = undefined;
  }
  const used = (wishes.listed ?? [...reasons.keys()])
    .filter((column) => !reasons[column] && placeOf(column)[0] === column)
    .map((column) => sourceOf(subject, column, findings));
  const columns = table.columns.map((info, column) => kinds.get(column)?.info ?? info);
  const newlyLeftOut = [...kinds.keys()].filter(
    (column) =>
      reasons[column] &&
      !looks.get(column)?.leftOut &&
      table.columns[column].type === 'number' &&
      !reasonToLeaveOut(subject, column, NO_FINDINGS),
  );
  return { used, reasons, label: wishes.label, weight: wishes.weight, columns, kinds, looks, newlyLeftOut };
}

/** The text columns that are one-hot encoded. */
const textsOf = ({ used, kinds }: Schema): number[] =>
  used.flatMap(({ column, kind }) => (kind === 'category' && !kinds.has(column) ? column : []));

/** What a centre has a value for. Until their categories are known, text columns count as one each. */
const measuresIn = ({ used }: Schema): Measure[] =>
  measuresOf(
    used.map((source) =>
      blockOf(
        source.kind === 'category' && !source.categories ? { ...source, kind: 'number' } : source,
        'skip',
      ),
    ),
  );

function suspectsOf({ table, options, wishes }: Subject, schema: Schema): Suspect[] {
  if (wishes.listed || table.array || table.columns.length === 1) return [];
  // Centres that list a value for every column have chosen the columns.
  const center = options.centers?.[0];
  if (Array.isArray(center) && center.length === measuresIn(schema).length) return [];
  // A key that repeats is out already, but earlier releases may have left it out too.
  const keys = [...schema.kinds].flatMap(([column, { reason }]) => (reason === 'identifier' ? column : []));
  const numbers = schema.used.flatMap(({ column, kind }) =>
    kind === 'number' && !wishes.insistOn(column) ? column : [],
  );
  return suspectsAmong({ ...table, columns: schema.columns }, [...numbers, ...keys]);
}

function maySkipVariation(subject: Subject, { used, weight, columns }: Schema): boolean {
  if (subject.options.missing !== 'skip' || !dropsConstants(subject) || used.length < 2) return false;
  const hasGaps = (column?: number): boolean => column !== undefined && columns[column].missing > 0;
  return hasGaps(weight) || used.flatMap(columnsOf).some(({ column }) => hasGaps(column));
}

/** The range of these columns in the rows that have no gap in any. */
async function wholeRows(dataset: Dataset, sources: Column[], placement: Placement, weightColumn?: number) {
  const features = featuresOf(sources.map((source) => blockOf(source, 'skip')));
  return {
    features,
    ...(await tasksOn(makeView(dataset, features, { weightColumn }), placement)('range', {})),
  };
}

/** The columns in use that have one value in all the rows that are kept; none if that is true of all. */
async function constantInEffect(
  dataset: Dataset,
  { used, weight }: Schema,
  placement: Placement,
): Promise<number[]> {
  const { features, min, max } = await wholeRows(dataset, used, placement, weight);
  const varying = new Set(features.filter((_, j) => min[j] < max[j]).map(({ column }) => column));
  return varying.size === 0 ? [] : used.flatMap(({ column }) => (varying.has(column) ? [] : column));
}

/** Where only some values of a column in use have been seen, its gaps are counted in all rows. */
async function countGaps(
  dataset: Dataset,
  { used, kinds }: Schema,
  placement: Placement,
): Promise<Schema['kinds']> {
  const counted = new Map(kinds);
  for (const source of used) {
    const findings = columnsOf(source).flatMap(({ column }) => kinds.get(column) ?? []);
    if (!findings.some(({ isPartial }) => isPartial)) continue;
    const { rows } = await wholeRows(dataset, [source], placement);
    counted.set(source.column, { ...findings[0], ...withGapCount(findings[0], dataset.rows - rows) });
  }
  return counted;
}

async function decide(dataset: Dataset, options: FitOptions, placement: Placement): Promise<Schema> {
  const subject = subjectOf(dataset, options);
  const findings = {
    ...NO_FINDINGS,
    kinds: (await findKinds(dataset, subject, placement)) as Schema['kinds'],
    categories: new Map<number, string[]>(),
    constant: new Set<number>(),
  };
  const first = schemaFrom(subject, findings);
  findings.kinds = await countGaps(dataset, first, placement);
  const columns = textsOf(first);
  if (columns.length > 0) {
    const run = tasksOn(wholeView(dataset), placement);
    const found = await run('findCategories', { columns, ...CATEGORY_LIMITS, asWritten: false });
    for (const [i, column] of columns.entries()) findings.categories.set(column, found.columns[i].names);
  }
  // Identifiers go first, so that their gaps cost no rows.
  const draft = schemaFrom(subject, findings);
  const suspects = suspectsOf(subject, draft);
  const inUse = draft.used.length + suspects.filter(({ column }) => draft.reasons[column]).length;
  findings.looks = await findLooks(dataset, suspects, inUse, placement);
  const gapsOf = (column: number): number => draft.columns[column].missing;
  for (let drops = 0; ; drops++) {
    const schema = schemaFrom(subject, findings);
    if (!maySkipVariation(subject, schema)) return schema;
    const constant = (await constantInEffect(dataset, schema, placement)).filter(
      (column) => !findings.constant.has(column),
    );
    if (constant.length === 0) return schema;
    // Leaving out a column with gaps brings rows back, and the others may vary in those.
    const gappy = constant.filter((column) => gapsOf(column) > 0).sort((a, b) => gapsOf(b) - gapsOf(a));
    const dropped = gappy.length === 0 ? constant : drops < MOST_SINGLE_DROPS ? [gappy[0]] : gappy;
    for (const column of dropped) findings.constant.add(column);
  }
}

/** Whether given centres have a value for each measure. Codes such as 1 and 2 are no shares. */
function suit(centers: NonNullable<FitOptions['centers']>, schema: Schema): boolean {
  const measures = measuresIn(schema);
  const fits = (center: (typeof centers)[number]): boolean =>
    Array.isArray(center)
      ? center.length === measures.length &&
        measures.every(({ category }, j) => !category || center[j] <= 1 + 1e-9)
      : measures.every(({ name }) => findName(Object.keys(center), name) >= 0);
  return measures.length > 0 && centers.every(fits);
}

/** It looks at the rows only where the table's description is not enough. */
export async function decideSchema(
  dataset: Dataset,
  options: FitOptions,
  placement: Placement,
): Promise<Schema> {
  const schema = await decide(dataset, options, placement);
  const { centers } = options;
  if (!centers || options.categorical !== 'auto' || suit(centers, schema)) return schema;
  // Centres that have values for the numeric columns alone have chosen those.
  const namesText = wishesOf(dataset, options).listed?.some(
    (column) => dataset.columns[column].type === 'text',
  );
  const plain = namesText ? schema : await decide(dataset, { ...options, categorical: 'drop' }, placement);
  return suit(centers, plain) ? plain : schema;
}

/** From the table's description alone. */
export interface Draft {
  /** It has the columns that may be used. */
  draft: Schema;
  /** Those that no look at the rows will change. */
  sure: Column[];
  /** No such look will change anything. */
  isFinal: boolean;
}

export function draftSchema(table: TableInfo, options: FitOptions): Draft {
  const subject = subjectOf(table, options);
  const pending = pendingColumns(subject);
  // Until its values are known, a column may be a faultless number.
  const hopes = pending.map((column): [number, Finding] => {
    const { name } = table.columns[column];
    const info: ColumnInfo = { name, type: 'number', missing: 0, min: 0, max: 1 };
    return [
      column,
      { source: { column, name, kind: 'number' }, info, codes: [], limits: [], isPartial: false },
    ];
  });
  const kinds = pending.length > 0 ? new Map(hopes) : recognise(subject, new Map());
  const draft = schemaFrom(subject, { ...NO_FINDINGS, kinds });
  const isOpen = pending.length > 0 && (options.missing === 'skip' || options.centers !== undefined);
  if (isOpen || textsOf(draft).length > 0 || maySkipVariation(subject, draft))
    return { draft, sure: [], isFinal: false };
  const doubtful = new Set([
    ...pending,
    ...suspectsOf(subject, draft)
      .filter(mayBeLeftOut)
      .map(({ column }) => column),
  ]);
  return {
    draft,
    sure: draft.used.filter(({ column }) => !doubtful.has(column)),
    isFinal: doubtful.size === 0,
  };
}

/** For columns that a model has chosen. */
export function schemaUsing(table: TableInfo, options: FitOptions, sources: Column[]): Schema {
  const subject = subjectOf(table, options);
  const { label, weight, reasonOf } = subject.wishes;
  const chosen = sources.flatMap(columnsOf);
  const taken = chosen.find(({ column }) => reasonOf(column));
  if (taken) {
    throw new PfkError(
      'invalid_option',
      `The model clusters ${JSON.stringify(taken.name)}, so it cannot be the ${reasonOf(taken.column)}.`,
    );
  }
  const inUse = new Set(chosen.map(({ column }) => column));
  const reasons = table.columns.map((_, column) =>
    inUse.has(column)
      ? undefined
      : (reasonOf(column) ?? reasonToLeaveOut(subject, column, NO_FINDINGS) ?? 'excluded'),
  );
  const used = sources.map((own) => ({ ...own, coded: isCoded(table, own.column) }));
  const { kinds, looks } = NO_FINDINGS;
  return { used, reasons, label, weight, columns: table.columns, kinds, looks, newlyLeftOut: [] };
}

export function ignoredColumns({ columns }: TableInfo, { reasons }: Schema): IgnoredColumn[] {
  return reasons.flatMap((reason, column) => (reason ? { name: columns[column].name, reason } : []));
}
