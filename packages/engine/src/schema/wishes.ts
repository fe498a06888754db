/** What the options say of each column. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Kind, parseKind } from '@pfkmeans/shared/api/kinds';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { Reason } from './candidate.js';
import { resolveColumn, resolveColumns } from './column-refs.js';

/** By position in the table. */
export interface Wishes {
  label?: number;
  weight?: number;
  /** The columns to use, in their order, if they are listed. */
  listed?: number[];
  kinds: ReadonlyMap<number, Kind>;
  weights: ReadonlyMap<number, number>;
  logged: ReadonlySet<number>;
  /** Why the options keep a column out, if they do. */
  reasonOf(column: number): Reason | undefined;
  /** Whether they ask for it, whatever it looks like. */
  insistOn(column: number): boolean;
}

function byPosition<Value>(
  names: string[],
  option: string,
  given: Record<string, Value> = {},
): Map<number, Value> {
  const values = new Map<number, Value>();
  for (const [ref, value] of Object.entries(given))
    for (const column of resolveColumns(names, [ref])) {
      if (values.has(column))
        throw new PfkError(
          'invalid_option',
          `Column ${JSON.stringify(names[column])} is given more than one ${option}.`,
        );
      values.set(column, value);
    }
  return values;
}

export function wishesOf(table: TableInfo, options: FitOptions): Wishes {
  const names = table.columns.map(({ name }) => name);
  const listed = options.columns === undefined ? undefined : resolveColumns(names, options.columns);
  const wanted = listed && new Set(listed);
  const excluded = new Set(resolveColumns(names, options.exclude ?? []));
  const [label, weight] = [options.label, options.weight].map((ref) =>
    ref === undefined ? ref : resolveColumn(names, ref),
  );
  // The options have been checked.
  const kinds = new Map(
    [...byPosition(names, 'kind', options.kinds)].map(([column, text]) => [column, parseKind(text) as Kind]),
  );
  const weights = byPosition(names, 'weight', options.columnWeights);
  const logged = new Set(resolveColumns(names, options.log ?? []));
  return {
    label,
    weight,
    listed,
    kinds,
    weights,
    logged,
    reasonOf(column) {
      if (column === label) return 'label';
      if (column === weight) return 'weight';
      const isOut = excluded.has(column) || wanted?.has(column) === false || weights.get(column) === 0;
      if (isOut) return 'excluded';
      // How a table is cut into files says nothing about its rows, unless the user thinks so.
      const isAsked = wanted !== undefined || kinds.has(column) || weights.has(column) || logged.has(column);
      return !isAsked && table.style?.folderColumns?.includes(names[column]) ? 'folder' : undefined;
    },
    insistOn: (column) => wanted !== undefined || kinds.has(column),
  };
}

/** The columns that its files hold. */
export const ownColumns = ({ columns, style }: TableInfo): number =>
  columns.length - (style?.folderColumns?.length ?? 0);

/** A table with what is wanted of it. */
export interface Subject {
  table: TableInfo;
  options: FitOptions;
  wishes: Wishes;
}

export const subjectOf = (table: TableInfo, options: FitOptions): Subject => ({
  table,
  options,
  wishes: wishesOf(table, options),
});
