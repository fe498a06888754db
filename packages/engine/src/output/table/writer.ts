import type { FitResult, LabelBatch } from '@pfkmeans/shared/api/result';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import type { AddedColumn } from '../added-columns.js';
import type { StoredTable } from './stored-table.js';

export type Chunks = AsyncIterable<string | Uint8Array>;

/** Gives the bytes of the file, once the rows have their clusters. A prediction has no result. */
export type WriteTable = (result: FitResult | undefined, labels: AsyncIterable<LabelBatch>) => Chunks;

export interface TableToWrite extends StoredTable {
  /** The table's own. */
  names: string[];
  /** The columns that follow them, under names that the table lacks. */
  added: AddedColumn[];
  /** What the file will not have as the input had it. A format adds to these. */
  warnings: string[];
  rawText: boolean;
}

/** A format. It makes its checks here, so that a refusal comes before the fit and before any byte. */
export type TableWriter = (table: TableToWrite) => Promise<WriteTable>;

/** The names as the input's header had them, for formats that allow an empty or a repeated one. */
export function headingsOf(names: string[], style: TableStyle | undefined): string[] {
  const renamed = new Map(style?.renamed);
  return names.map((name) => renamed.get(name) ?? name);
}
