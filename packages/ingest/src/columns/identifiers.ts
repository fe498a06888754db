/** Tells the columns whose numbers name a row rather than measure it. */

import { concat } from '@pfkmeans/shared/numeric/rows';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { type PartitionColumn, readNumbers } from '@pfkmeans/shared/table/partition';

/** A shorter run of 1, 2, 3 is as likely to be data. */
export const SHORTEST_COUNTER = 5;

/** Rows are counted from 0 or from 1. */
export const mayStartCounter = (min: number) => min === 0 || min === 1;

/** Whether each row holds one more than the row before. `read` decodes the partition, so it comes last. */
export function countsUp({ numbers, min, max }: Tally, rows: number, read: () => PartitionColumn): boolean {
  if (numbers < rows || max !== min + rows - 1) return false;
  return readNumbers(read().numbers, 0, rows).every((value, row) => value === min + row);
}

/** Values kept to look for a repeat: of one column, and of all columns together. */
const MOST_KEPT = { column: 100_000, table: 2 ** 23 };

/** How many of a column's first values are compared, in a table of this width. */
export const roomForDistinct = (width: number) =>
  Math.min(MOST_KEPT.column, Math.ceil(MOST_KEPT.table / width));

export function firstNumbers({ numbers }: PartitionColumn, rows: number, most: number): Float64Array {
  const values = readNumbers(numbers, 0, rows);
  return (numbers?.gaps ? values.filter((value) => !Number.isNaN(value)) : values).slice(0, most);
}

/** Keeps a column's first values. */
export class DistinctCheck {
  /** How many more it takes. */
  room: number;
  readonly #kept: Float64Array[] = [];

  constructor(room: number) {
    this.room = room;
  }

  add(values: Float64Array): void {
    if (this.room === 0) return;
    this.#kept.push(values.subarray(0, this.room));
    this.room = Math.max(0, this.room - values.length);
  }

  /** Whether they are whole and distinct, and the column's range has room for all the others to be. */
  passed({ numbers, min, max }: Pick<Tally, 'numbers' | 'min' | 'max'>): boolean {
    if (numbers < 2 || max - min + 1 < numbers) return false;
    const sorted = concat(this.#kept).sort();
    return sorted.every((value, i) => Number.isInteger(value) && value !== sorted[i - 1]);
  }
}
