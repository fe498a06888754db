import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { ColumnChoice } from './choose-columns.js';
import { listNames } from './column-refs.js';
import type { Look } from './look-rules.js';

/** Such as `"zip" looks like postcodes; "a", "b" look like codes`. */
function describeLooks(table: TableInfo, columns: [number, Look][]): string {
  const names = new Map<Look, string[]>();
  for (const [column, look] of columns)
    names.set(look, [...(names.get(look) ?? []), table.columns[column].name]);
  return [...names]
    .map(([look, some]) => `${listNames(some)} ${some.length === 1 ? 'looks' : 'look'} like ${look}`)
    .join('; ');
}

/** At most two warnings: one for all such columns that are left out, and one for all that stay. */
export function lookNotes(table: TableInfo, { used, looks }: ColumnChoice): string[] {
  const inUse = new Set(used);
  const [out, kept]: [number, Look][][] = [[], []];
  for (const [column, { look, leftOut }] of looks) {
    if (inUse.has(column)) kept.push([column, look]);
    else if (leftOut) out.push([column, look]);
  }
  const notes: string[] = [];
  if (out.length > 0) {
    notes.push(
      `Left out as names, not amounts: ${describeLooks(table, out)}. To use a column anyway, name it in columns.`,
    );
  }
  if (kept.length > 0) {
    notes.push(
      `Clustered as amounts, but ${describeLooks(table, kept)}. Exclude a column if it should not shape the clusters.`,
    );
  }
  return notes;
}
