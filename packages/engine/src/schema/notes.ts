/** What to tell the user where the choice of columns may not be what they expect. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { listNames } from './column-refs.js';
import type { Look } from './look-rules.js';
import { looksLike } from './looks.js';
import { identifierPattern } from './names.js';
import type { Schema } from './schema.js';

const namesWith = ({ columns }: TableInfo, { reasons }: Schema, reason: string): string[] =>
  columns.flatMap(({ name }, column) => (reasons[column] === reason ? name : []));

/** At most two warnings: one for all the columns that are left out for their looks, and one for all that stay. */
export function lookNotes(table: TableInfo, { reasons, looks }: Schema): string[] {
  const [out, kept] = [new Map<Look, string[]>(), new Map<Look, string[]>()];
  for (const [column, { look, leftOut }] of looks) {
    const names = reasons[column] ? leftOut && out : kept;
    if (names) names.set(look, [...(names.get(look) ?? []), table.columns[column].name]);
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
  return notes;
}

export function doubtsOf(table: TableInfo, options: FitOptions, schema: Schema): string[] {
  if (options.columns !== undefined) return [];
  const doubts = schema.used.flatMap(({ column, name }) => {
    const { min, max } = table.columns[column];
    if (!Number.isInteger(min) || !Number.isInteger(max) || min === max || looksLike(table, column))
      return [];
    if (schema.looks.has(column) || identifierPattern(table, column) !== 'distinct') return [];
    return `Column ${JSON.stringify(name)} may be an identifier, but its values are not distinct whole numbers, so it is clustered. Exclude it if it measures nothing.`;
  });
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
      ' To use text of few values, set categorical to onehot.',
    (reasons.has('identifier') || reasons.has('mostly-empty')) &&
      ' To use a column anyway, name it in columns.',
  ];
  throw new PfkError(
    'no_numeric_columns',
    `There is no numeric column to cluster (${kinds.join('; ')}).${remedies.filter(Boolean).join('')}`,
  );
}
