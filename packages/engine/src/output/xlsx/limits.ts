/** What a sheet can hold. Excel calls a file with more damaged, or cuts it short. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { Part } from '../table/stored-table.js';

const SHEET_ROWS = 1_048_576;
export const SHEET_COLUMNS = 16_384;
export const CELL_CHARS = 32_767;

const count = (value: number) => value.toLocaleString('en-US');

function refusal(cause: string): PfkError {
  return new PfkError('too_large_for_sheet', `${cause}. Write the table as CSV or Parquet instead of .xlsx.`);
}

const tooLong = (what: string, text: string) =>
  refusal(`${what} has ${count(text.length)} characters, and a cell of a sheet holds ${count(CELL_CHARS)}`);

export function checkSheetSize({ rows, columns }: Pick<TableInfo, 'rows' | 'columns'>, added: number): void {
  if (rows + 1 > SHEET_ROWS) {
    throw refusal(
      `The table has ${count(rows)} rows, and a sheet holds ${count(SHEET_ROWS - 1)} below the names`,
    );
  }
  if (columns.length + added > SHEET_COLUMNS) {
    throw refusal(
      `The table has ${count(columns.length)} columns, and a sheet holds ${count(SHEET_COLUMNS - added)} beside the cluster and the ${added > 2 ? 'other added columns' : 'distance'}`,
    );
  }
  for (const [at, { name }] of columns.entries()) {
    if (name.length > CELL_CHARS) throw tooLong(`The name of column ${at + 1}`, name);
  }
}

export function checkCellSizes({ start, columns }: Part, names: string[]): void {
  for (const [at, { texts, written }] of columns.entries()) {
    for (const side of [texts, written]) {
      if (!side?.words.some((word) => word.length > CELL_CHARS)) continue;
      const row = side.codes.findIndex((code) => code > 0 && side.words[code - 1].length > CELL_CHARS);
      if (row < 0) continue;
      throw tooLong(
        `Row ${count(start + row + 1)} of column "${names[at]}"`,
        side.words[side.codes[row] - 1],
      );
    }
  }
}
