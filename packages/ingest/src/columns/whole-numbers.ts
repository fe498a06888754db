/** Whether a column's numbers count the rows, or never repeat. What that makes the column is for the engine to say. */

import { mix } from '@pfkmeans/shared/numeric/random';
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

/** How many of a column's first values are compared, in a table of this width. */
export const roomForDistinct = (width: number) =>
  Math.min(MOST_KEPT.column, Math.ceil(MOST_KEPT.table / width));

/** The place of the first fraction or repeat, or -1. A `Set`, or a sort, takes several times as long as this table. */
export function firstFlaw(values: Float64Array): number {
  if (!Number.isInteger(values[0] ?? 0)) return 0;
  const halves = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const mask = 2 ** Math.ceil(Math.log2(2 * values.length + 1)) - 1;
  /** A place in `values`, from 1. */
  const slots = new Uint32Array(mask + 1);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Number.isInteger(value)) return i;
    let slot = mix(mix(halves[2 * i]) ^ halves[2 * i + 1]) & mask;
    for (; slots[slot] > 0; slot = (slot + 1) & mask) if (values[slots[slot] - 1] === value) return i;
    slots[slot] = i + 1;
  }
  return -1;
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
    if (firstFlaw(taken) >= 0) this.#kept = undefined;
    this.room = this.#kept ? this.room - taken.length : 0;
  }

  /** Whether they are whole and distinct, and the column's range has room for all the others to be. */
  passed({ numbers, min, max }: Pick<Tally, 'numbers' | 'min' | 'max'>): boolean {
    if (!this.#kept || numbers < 2 || max - min + 1 < numbers) return false;
    return firstFlaw(concat(this.#kept)) < 0;
  }
}
