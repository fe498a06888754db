import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { type Cells, cellsOf } from './cells.js';
import { labelledParts, type StoredTable, yieldTurn } from './stored-table.js';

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
