/** The master's half of reading a Parquet file in stretches. A step is a batch of row groups. */
import type { Heading, Rest } from '../../source/format.js';
import type { Splitter } from '../../source/splitter.js';
import type { Layout } from './layout.js';

/** All that is settled before the first row is stored. */
export interface Plan extends Layout {
  heading: Heading;
  /** By field: how many columns its lists make, or 0. */
  lengths: number[];
}

/** What the rows so far have shown. */
interface Shown {
  /** The columns that are text. */
  text: number[];
  /** Counted against the file's limit. */
  unpacked: number;
}

/** A journal of release 0.2 has no plan, and a worker then makes it again. */
export type ParquetRest = Rest & Shown & { plan?: Plan };
export type ParquetTask = Shown & { plan?: Plan; from: number; to: number };

export interface ParquetProof {
  /** As it was assumed. */
  unpackedBefore: number;
  after: Shown;
  /** The columns in which it stored numbers without their spelling, as 1. */
  unspelled: Uint8Array;
  /** Only in a journal of release 0.2, whose first stretch named the columns. */
  names?: string[];
}

export const partOf = (plan: Plan, from: number, to: number): Plan => ({
  ...plan,
  batches: plan.batches.slice(from, to),
});

export const parquetSplitter: Splitter<ParquetRest, ParquetTask, ParquetProof> = {
  mostSteps: 2,
  taskOf({ plan, text, unpacked }, from, to) {
    return { plan: plan && partOf(plan, from, to), from, to, text, unpacked };
  },
  follow(before, { unpacksTo }) {
    let rest = before;
    function isWithinLimit(bytes: number): boolean {
      try {
        unpacksTo(bytes);
        return true;
      } catch {
        return false;
      }
    }
    return {
      check({ unpackedBefore, after, unspelled, names }) {
        const unpacked = rest.unpacked + after.unpacked - unpackedBefore;
        // A second reading, which knows the true count, finds the page that breaks the limit.
        if (unpackedBefore !== rest.unpacked && !isWithinLimit(unpacked)) return false;
        if (rest.text.some((column) => unspelled[column])) return false;
        const text = [...new Set([...rest.text, ...after.text])];
        const heading = names ? { names, header: true } : rest.heading;
        rest = { ...rest, heading, text, unpacked };
        return true;
      },
      rest: () => rest,
    };
  },
};
