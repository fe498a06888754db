import type { NumberArray } from './partition.js';

/** What `survey` finds of a column, besides its least and greatest value. */
export const COLUMN_FACTS = { finite: 1, whole: 2, single: 4 };

/** Native loops that turn a block of rows into columns. A reader does without them, more slowly. */
export interface MatrixLoops {
  /** For each column: its least value, its greatest, and the sum of those `COLUMN_FACTS` that hold for all. */
  survey(block: NumberArray, columns: number): Float64Array;
  /**
   * Writes column j at byte `offsets[j]` of `target`, as kind `kinds[j]` of `NUMBER_KINDS`, which must hold every
   * value. -0 becomes 0.
   */
  turn(block: NumberArray, kinds: Int32Array, offsets: Int32Array, target: Uint8Array): void;
  /** Zeroed memory, in large pages where the system has them. */
  allocate(bytes: number): Uint8Array<ArrayBuffer>;
}
