import { type PartitionColumn, readNumbers, textAt } from '@pfkmeans/shared/table/partition';
import type { TableStyle } from '@pfkmeans/shared/table/table';

/** Some rows of a column. A cell with neither a number nor a text is empty. */
export interface Cells {
  /** NaN for a word or a missing value. */
  numbers: Float64Array;
  /** A word, or the input's own spelling of a number or of a missing value. */
  text(row: number): string | undefined;
}

export function cellsOf({ numbers, texts, written }: PartitionColumn, start: number, end: number): Cells {
  return {
    numbers: readNumbers(numbers, start, end),
    text: (row) => textAt(written, start + row) ?? textAt(texts, start + row),
  };
}

/** The fewest digits that read back to the same float64, or nothing for NaN. */
export function numberText(value: number, decimal: TableStyle['decimal']): string {
  if (Number.isNaN(value)) return '';
  return decimal === ',' ? String(value).replace('.', ',') : String(value);
}

/** A spreadsheet keeps 15 digits of a number, and float64 is sure of no more. */
export const LEAST_LONG = 1e15;

const INFINITE = /^\s*([-\u2212]?)\+?(?:inf|infinity|∞|1\.#inf)\s*$/i;

/** A cell in a format that has infinity, which a partition holds as a missing value. NaN if it is one. */
export function floatOf(value: number, text: string | undefined): number {
  const infinite = Number.isNaN(value) && text !== undefined && INFINITE.exec(text);
  return infinite ? (infinite[1] ? -Infinity : Infinity) : value;
}

/** Whether a number was written as a whole number of more than 15 digits. */
export const isLong = (text: string): boolean =>
  /^\s*[+-]?\d(?:[.,' ]?\d){15,}\s*$/.test(text) && !hasFraction(text);

/** One mark alone among so many digits is the decimal mark, and so is the last of two different ones. */
function hasFraction(text: string): boolean {
  const marks = text.trim().match(/[.,' ]/g) ?? [];
  return marks.length === 1 || new Set(marks).size > 1;
}
