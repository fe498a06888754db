/** Whether a column's numbers count the rows, or never repeat. What that makes the column is for the engine to say. */

import { concat } from '@pfkmeans/shared/numeric/rows';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { type PartitionColumn, readNumbers } from '@pfkmeans/shared/table/partition';

/** Rows are counted from 0 or from 1. */
export const mayStartCounter = (min: number) => min === 0 || min === 1;

/** Whether each row holds one more than the row before. `read` decodes the partition, so it comes last. */
export function countsUp({ numbers, min, max }: Tally, rows: number, read: () => PartitionColumn): boolean {
  if (numbers < rows || max !== min + rows - 1) return false;
  return readNumbers(read().numbers, 0, rows).every((value, row) => value === min + row);
}

/** Values kept to look for a repeat: of one column, and of all columns together. */
const MOST_KEPT = { column: 100_000, table: 2 ** 23 };
/** Amounts of up to a million all but surely repeat within this many, and then no more are kept. */
const SCREENED = 4096;

/** How many of a column's first values are compared, in a table of this width. */
export const roomForDistinct = (width: number) =>
  Math.min(MOST_KEPT.column, Math.ceil(MOST_KEPT.table / width));

/** The place of the first fraction or repeat, if it comes early; otherwise -1. */
export function earlyFlaw(values: Float64Array): number {
  const seen = new Set<number>();
  return values
    .subarray(0, SCREENED)
    .findIndex((value, i) => !Number.isInteger(value) || seen.add(value).size <= i);
}

export function firstNumbers({ numbers }: PartitionColumn, rows: number, most: number): Float64Array {
  const values = readNumbers(numbers, 0, rows);
  return (numbers?.gaps ? values.filter((value) => !Number.isNaN(value)) : values).subarray(0, most);
}

/** Keeps a column's first values, until one of them shows that they are not whole and distinct. */
export class DistinctCheck {
  #kept: Float64Array[] | undefined = [];

  /** `room` is how many more it takes. */
  constructor(public room: number) {}

  add(values: Float64Array): void {
    if (this.room === 0) return;
    const taken = values.subarray(0, this.room);
    this.#kept?.push(taken);
    if (earlyFlaw(taken) >= 0) this.#kept = undefined;
    this.room = this.#kept ? this.room - taken.length : 0;
  }

  /** Whether they are whole and distinct, and the column's range has room for all the others to be. */
  passed({ numbers, min, max }: Pick<Tally, 'numbers' | 'min' | 'max'>): boolean {
    if (!this.#kept || numbers < 2 || max - min + 1 < numbers) return false;
    const sorted = concat(this.#kept).sort();
    return sorted.every((value, i) => Number.isInteger(value) && value !== sorted[i - 1]);
  }
}
