import type { FitResult, LabelBatch } from '@pfkmeans/shared/api/result';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import type { Cells } from './cells.js';
import { cellsOf } from './cells.js';
import type { StoredTable } from './stored-table.js';
import { labelledParts, yieldTurn } from './stored-table.js';

export type Chunks = AsyncIterable<string | Uint8Array>;

/** Gives the bytes of the file, once the rows have their clusters. A prediction has no result. */
export type WriteTable = (result: FitResult | undefined, labels: AsyncIterable<LabelBatch>) => Chunks;

export interface TableToWrite extends StoredTable {
  /** The table's own names, then those of the cluster and the distance. */
  names: string[];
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

/** A few milliseconds of work. */
const CHUNK_CHARS = 1 << 16;

/** How a format that goes row by row writes one. `row` counts from 0 in the whole table. */
export interface RowSyntax {
  open(row: number): string;
  cell(value: number, text: string | undefined, column: number, row: number): string;
  close: string;
}

const plain = (numbers: Float64Array): Cells => ({ numbers, text: () => undefined });

/** `head`, then every row with its cluster and distance as two more cells, in chunks of bounded size. */
export async function* rowText(
  table: StoredTable,
  batches: AsyncIterable<LabelBatch>,
  head: string,
  { open, cell, close }: RowSyntax,
): AsyncGenerator<string> {
  let chunk = head;
  for await (const { start, rows, columns, labels, distances } of labelledParts(table, batches)) {
    const all = columns.map((column) => cellsOf(column, 0, rows));
    all.push(
      plain(new Float64Array(labels).map((label) => (label < 0 ? Number.NaN : label))),
      plain(distances),
    );
    for (let row = 0; row < rows; row++) {
      chunk += open(start + row);
      for (let column = 0; column < all.length; column++) {
        chunk += cell(all[column].numbers[row], all[column].text(row), column, start + row);
      }
      chunk += close;
      if (chunk.length < CHUNK_CHARS) continue;
      yield chunk;
      chunk = '';
      await yieldTurn(table);
    }
  }
  if (chunk !== '') yield chunk;
}
