/** Which columns are clustered, and as what, given what is known of them. decide.ts finds that out. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { IgnoredColumn } from '@pfkmeans/shared/api/result';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { ColumnInfo, TableInfo } from '@pfkmeans/shared/table/table';
import { type Column, columnsOf } from '../encoders/encoders.js';
import type { Reason } from './candidate.js';
import { asTicked } from './cell-account.js';
import { looksLike, type Verdict } from './looks.js';
import { hintOf } from './names.js';
import type { Finding } from './recognise.js';
import { ownColumns, type Subject, subjectOf } from './wishes.js';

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
  /** No column would be in use, were there a better one. */
  isLastResort?: boolean;
  /** The columns of free text that are left out. */
  freeText?: number[];
  /** Free text that is left out beside vectors, and names the clusters in their place. */
  captions?: { texts: number[]; vectors: number[] };
}

/** What only a pass over the rows can tell, by position in the table. */
export interface Findings extends Pick<Schema, 'kinds' | 'looks'> {
  /** Of text columns for one-hot, sorted; empty for one that is past the limits. */
  categories: ReadonlyMap<number, string[]>;
  /** Columns that vary only in rows that are skipped. */
  constant: ReadonlySet<number>;
}

export const NO_FINDINGS: Findings = {
  kinds: new Map(),
  categories: new Map(),
  constant: new Set(),
  looks: new Map(),
};
/** From this many cells on, text in which no value comes twice is taken for names, not categories. */
const LEAST_NAMES = 10;

/** Whether constant columns are left out. Under cosine, a constant changes the direction of a row. */
export function dropsConstants({ table, options }: Subject): boolean {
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
  const mayGo = type === 'text' || ownColumns(table) > 1;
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

const isTicked = (source: Column): boolean => source.kind === 'flag' && source.ticked === true;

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
  const isBroughtIn =
    type === 'text' || isTicked(source) || (looksLike(table, column) === 'date' && ownColumns(table) > 1);
  return {
    ...source,
    ...(source.kind === 'number' && { coded: isCoded(table, column) && !wishes.kinds.has(column) }),
    ...(weight !== undefined && { weight }),
    ...(found && isBroughtIn && !wishes.insistOn(column) && { optional: true }),
  };
}

export function schemaFrom(subject: Subject, findings: Findings): Schema {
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
  const isLastResort = !reasons.includes(undefined);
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
  const { label, weight } = wishes;
  return { used, reasons, label, weight, columns, kinds, looks, newlyLeftOut, isLastResort };
}

/** For columns that a model has chosen. */
export function schemaUsing(table: TableInfo, options: FitOptions, sources: Column[]): Schema {
  const subject = subjectOf(table, options);
  const { label, weight, reasonOf } = subject.wishes;
  const chosen = sources.flatMap(columnsOf);
  const taken = chosen.find(({ column }) => reasonOf(column) && reasonOf(column) !== 'folder');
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
  const ticked = new Set(sources.filter(isTicked).map(({ column }) => column));
  const columns = table.columns.map((info, column) => (ticked.has(column) ? asTicked(info) : info));
  return { used, reasons, label, weight, columns, kinds, looks, newlyLeftOut: [] };
}

export function ignoredColumns({ columns }: TableInfo, { reasons }: Schema): IgnoredColumn[] {
  return reasons.flatMap((reason, column) => (reason ? { name: columns[column].name, reason } : []));
}
