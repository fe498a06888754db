import { PfkError } from '@pfkmeans/shared/errors';
import type { FitOptions } from '@pfkmeans/shared/options';
import type { IgnoredColumn } from '@pfkmeans/shared/result';
import type { ColumnInfo, TableInfo } from '@pfkmeans/shared/table';
import { listNames, resolveColumn, resolveColumns } from './column-refs.js';

type Reason = IgnoredColumn['reason'];

export interface ColumnChoice {
  /** Positions in the table, from 0. */
  used: number[];
  label?: number;
  weight?: number;
  ignored: IgnoredColumn[];
}

function reasonToLeaveOut(column: ColumnInfo, options: FitOptions): Reason | undefined {
  if (column.type !== 'number') return column.type;
  // A constant changes the direction of a row.
  return column.min === column.max && options.distance !== 'cosine' ? 'constant' : undefined;
}

/** The columns to cluster on, and the reason for leaving out each of the others. */
export function chooseColumns(table: TableInfo, options: FitOptions): ColumnChoice {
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
    if (!wanted) return reasonToLeaveOut(column, options);
    if (column.type === 'number') return undefined;
    throw new PfkError(
      'no_numeric_columns',
      `Column ${JSON.stringify(column.name)} is ${column.type}, and only numbers can be clustered.`,
    );
  });
  // Rows that are all equal are still one cluster.
  if (!reasons.includes(undefined))
    reasons = reasons.map((reason) => (reason === 'constant' ? undefined : reason));

  const ignored = reasons.flatMap((reason, index) => (reason ? [{ name: names[index], reason }] : []));
  const used = (asked ?? [...names.keys()]).filter((index) => !reasons[index]);
  if (used.length === 0) {
    const kinds = [...new Set(ignored.map(({ reason }) => reason))].map(
      (kind) =>
        `${kind}: ${listNames(ignored.filter(({ reason }) => reason === kind).map(({ name }) => name))}`,
    );
    throw new PfkError('no_numeric_columns', `There is no numeric column to cluster (${kinds.join('; ')}).`);
  }
  return { used, label, weight, ignored };
}
