import type { FirstRows } from '@pfkmeans/shared/api/profile';
import { cellsOf, numberText } from './cells.js';
import { partsOf, type StoredTable } from './stored-table.js';

/** Enough to judge a reading by, and a bound on the answer's size. */
const MOST = { columns: 200, characters: 200 };

/** Up to `count` rows, each cell as the input wrote it. */
export async function firstRows(table: StoredTable, count: number): Promise<FirstRows> {
  const { columns: all, style } = table.dataset;
  const rows: string[][] = [];
  for await (const part of partsOf(table)) {
    const taken = Math.min(part.rows, count - rows.length);
    const columns = part.columns.slice(0, MOST.columns).map((column) => cellsOf(column, 0, taken));
    for (let row = 0; row < taken; row++)
      rows.push(
        columns.map(
          ({ numbers, text }) =>
            text(row)?.slice(0, MOST.characters) ?? numberText(numbers[row], style?.decimal),
        ),
      );
    if (rows.length === count) break;
  }
  return { columns: all.slice(0, MOST.columns).map(({ name }) => name), rows };
}
