/** The master's half of reading a Parquet file in stretches. A step is a batch of row groups. */
import type { Rest } from '../../source/format.js';
import type { Splitter } from '../../source/splitter.js';
import type { Contents } from './contents.js';

/** What the rows so far have shown. */
export interface Shown {
  /** By leaf, once the first partition is made: how many columns its lists make, or 0. */
  lengths: number[];
  /** The columns that are text. */
  text: number[];
  /** Counted against the file's limit. */
  unpacked: number;
}

export type ParquetTask = Contents & Shown;
export type ParquetRest = Rest & ParquetTask;

export interface ParquetProof {
  /** As it was assumed. */
  unpackedBefore: number;
  after: Shown;
  /** The columns in which it stored numbers without their spelling, as 1. */
  unspelled: Uint8Array;
  /** Set if the stretch itself judged the lists. */
  names?: string[];
}

export const parquetSplitter: Splitter<ParquetRest, ParquetTask, ParquetProof> = {
  mostSteps: 2,
  taskOf({ leaves, codecs, step, batches, lengths, text, unpacked }, from, to) {
    return { leaves, codecs, step, batches: batches.slice(from, to), lengths, text, unpacked };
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
        if (rest.lengths.some((length, leaf) => length !== after.lengths[leaf])) return false;
        if (rest.text.some((column) => unspelled[column])) return false;
        const text = [...new Set([...rest.text, ...after.text])];
        const heading = names ? { names, header: true } : rest.heading;
        rest = { ...rest, heading, lengths: after.lengths, text, unpacked };
        return true;
      },
      rest: () => rest,
    };
  },
};
