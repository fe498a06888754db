/** What to tell the user where the choice of columns may not be what they expect. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { listNames, listSome } from './column-refs.js';
import type { Look } from './look-rules.js';
import { looksLike } from './looks.js';
import { identifierPattern } from './names.js';
import type { Schema } from './schema.js';
import { wishesOf } from './wishes.js';

const namesWith = ({ columns }: TableInfo, { reasons }: Schema, reason: string): string[] =>
  columns.flatMap(({ name }, column) => (reasons[column] === reason ? name : []));

/** The columns that a fit adds to a table, under their own names or numbered ones. */
const ADDED = /^(cluster|distance|second_cluster|confidence|outlier(_score|_reason)?)(_\d+)?$/;

/** A table that we have written has `cluster` and `distance` side by side, and the details after them. */
export function earlierResultNotes(
  { columns }: TableInfo,
  options: FitOptions,
  { reasons }: Schema,
): string[] {
  const added = columns.map(({ name }) => ADDED.exec(name)?.[1]);
  const first = added.findIndex((own, column) => own === 'cluster' && added[column + 1] === 'distance');
  if (first < 0 || options.columns) return [];
  const results = [...columns.keys()].filter((column) => column >= first && added[column]);
  if (results.every((column) => reasons[column])) return [];
  const names = results.map((column) => columns[column].name).join();
  return [
    `The table seems to hold an earlier fit's results, and they are clustered too. To leave them out, say --exclude ${names}.`,
  ];
}

/** One warning for all the columns that are left out for their looks, one for all that stay, and one for dates. */
export function lookNotes(table: TableInfo, { reasons, looks, kinds }: Schema): string[] {
  const [out, kept] = [new Map<Look, string[]>(), new Map<Look, string[]>()];
  const unread: { name: string; fault: string }[] = [];
  for (const [column, { name }] of table.columns.entries()) {
    const { surprises, fault } = kinds.get(column) ?? {};
    const isKey = surprises && reasons[column] === 'identifier';
    const look = looks.get(column);
    const verdict = isKey && !look?.leftOut ? { look: 'codes' as const, leftOut: true } : look;
    const names = reasons[column] ? verdict?.leftOut && out : kept;
    if (verdict && names) names.set(verdict.look, [...(names.get(verdict.look) ?? []), name]);
    if (surprises && fault && reasons[column] === 'date') unread.push({ name, fault });
  }
  /** Such as `"zip" looks like postcodes; "a", "b" look like codes`. */
  const list = (names: Map<Look, string[]>): string =>
    [...names]
      .map(([look, some]) => `${listNames(some)} ${some.length === 1 ? 'looks' : 'look'} like ${look}`)
      .join('; ');
  const notes: string[] = [];
  if (out.size > 0)
    notes.push(`Left out as names, not amounts: ${list(out)}. To use a column anyway, name it in columns.`);
  if (kept.size > 0)
    notes.push(
      `Clustered as amounts, but ${list(kept)}. Exclude a column if it should not shape the clusters.`,
    );
  if (unread.length > 0) {
    const [{ name, fault }, ...others] = unread;
    const alike = others.length > 0 ? ` So it is with ${listNames(others.map((other) => other.name))}.` : '';
    notes.push(`Column ${JSON.stringify(name)} is left out: ${fault}.${alike}`);
  }
  return notes;
}

/** A kind or a weight that is given to a column which is not clustered. */
export function idleWishes(table: TableInfo, options: FitOptions, { reasons }: Schema): string[] {
  const { kinds, weights } = wishesOf(table, options);
  const wished = {
    kind: [...kinds.keys()],
    weight: [...weights.keys()].filter((column) => weights.get(column) !== 0),
  };
  return Object.entries(wished).flatMap(([what, columns]) => {
    const idle = columns
      .filter((column) => reasons[column])
      .map((column) => `${JSON.stringify(table.columns[column].name)} (${reasons[column]})`);
    return idle.length > 0
      ? `A ${what} has no effect on a column that is not clustered: ${listSome(idle)}. To use a column anyway, name it in columns.`
      : [];
  });
}

export function doubtsOf(table: TableInfo, options: FitOptions, schema: Schema): string[] {
  if (options.columns !== undefined) return [];
  const { insistOn } = wishesOf(table, options);
  const doubtful = schema.used.flatMap(({ column, name, kind }) => {
    const { min, max } = table.columns[column];
    if (!Number.isInteger(min) || !Number.isInteger(max) || min === max || looksLike(table, column))
      return [];
    if (kind !== 'number' || insistOn(column) || schema.looks.has(column)) return [];
    return identifierPattern(table, column) === 'distinct' ? name : [];
  });
  const [one, many] = [
    `Column ${listNames(doubtful)} may be an identifier, but its values are not distinct whole numbers, so it is clustered. Exclude it if it measures nothing.`,
    `Columns ${listNames(doubtful)} may be identifiers, but their values are not distinct whole numbers, so they are clustered. Exclude those that measure nothing.`,
  ];
  const doubts = doubtful.length === 0 ? [] : [doubtful.length === 1 ? one : many];
  const texts = namesWith(table, schema, 'text');
  if (options.categorical === 'onehot' && texts.length > 0) {
    const { count, length } = CATEGORY_LIMITS;
    doubts.push(
      `Not encoded: ${listNames(texts)}. A text column needs values that repeat, at most ${count} of them, of at most ${length} characters.`,
    );
  }
  return doubts;
}

export function requireColumns(table: TableInfo, options: FitOptions, schema: Schema): void {
  if (schema.used.length > 0) return;
  const reasons = new Set(schema.reasons.flatMap((reason) => reason ?? []));
  const kinds = [...reasons].map((reason) => `${reason}: ${listNames(namesWith(table, schema, reason))}`);
  const remedies = [
    reasons.has('text') &&
      options.categorical === 'drop' &&
      ' To use text whose values repeat, set categorical to auto.',
    (['identifier', 'mostly-empty', 'date', 'folder'] as const).some((reason) => reasons.has(reason)) &&
      ' To use a column anyway, name it in columns.',
  ];
  throw new PfkError(
    'no_numeric_columns',
    `There is no ${options.categorical === 'auto' ? '' : 'numeric '}column to cluster (${kinds.join('; ')}).${remedies.filter(Boolean).join('')}`,
  );
}
