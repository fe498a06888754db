/** The columns that a table gains. Every format writes them from this list. */
import { type ClusterNames, nameOf } from '@pfkmeans/shared/api/names';
import type { RowClusters } from '@pfkmeans/shared/api/result';

export type AddedValue = number | boolean | string | null;

export interface AddedColumn {
  name: string;
  type: 'int32' | 'float64' | 'boolean' | 'text';
  /** Of a row that has a cluster. Text may be a user's. */
  of(rows: RowClusters, row: number): AddedValue | undefined;
}

const ALWAYS: AddedColumn[] = [
  { name: 'cluster', type: 'int32', of: ({ labels }, row) => labels[row] },
  { name: 'distance', type: 'float64', of: ({ distances }, row) => distances[row] },
];

const DETAILS: AddedColumn[] = [
  {
    name: 'second_cluster',
    type: 'int32',
    of: ({ details }, row) =>
      details && details.secondCluster[row] >= 0 ? details.secondCluster[row] : null,
  },
  { name: 'confidence', type: 'float64', of: ({ details }, row) => details?.confidence[row] },
  { name: 'outlier_score', type: 'float64', of: ({ details }, row) => details?.outlierScore[row] },
  { name: 'outlier', type: 'boolean', of: ({ details }, row) => details?.outlier[row] === 1 },
  { name: 'outlier_reason', type: 'text', of: ({ details }, row) => details?.outlierReason[row] || null },
];

/** What brings further columns. */
export interface Extras {
  /** The rows come with details, which are to be written. */
  details?: boolean;
  names?: ClusterNames;
}

export function addedColumns({ details, names }: Extras): AddedColumn[] {
  const named: AddedColumn = {
    name: 'cluster_name',
    type: 'text',
    of: ({ labels }, row) => nameOf(names, labels[row]),
  };
  return [...ALWAYS, ...(names ? [named] : []), ...(details ? DETAILS : [])];
}

/** Null for an empty cell, as all are in a row that was skipped. */
export const addedValue = (column: AddedColumn, rows: RowClusters, row: number): AddedValue =>
  rows.labels[row] < 0 ? null : (column.of(rows, row) ?? null);

/** Each under its own name, or the first such as `cluster_2` or `cluster_3` that the table lacks in any case. */
export function namedBeside(names: string[], columns: AddedColumn[], warnings: string[]): AddedColumn[] {
  const taken = new Set(names.map((name) => name.toLowerCase()));
  return columns.map((column) => {
    const base = column.name;
    let name = base;
    for (let repeat = 2; taken.has(name); repeat++) name = `${base}_${repeat}`;
    if (name !== base)
      warnings.push(`The table has a column "${base}" already, so the new one is "${name}".`);
    return { ...column, name };
  });
}
