/** The native kernel's loops for reading and writing tables. Their users do without them, to the same bytes. */
import { tryAddon } from '../system/addon.js';
import type { NumberArray } from './partition.js';

/** A block of delimited text that is being read into one partition. */
export interface RowScan {
  bytes: Uint8Array;
  delimiter: number;
  /** The line of the header, or empty. */
  header: Uint8Array;
  /** By column, as in a `BlockJob`. */
  marks: Uint8Array;
  asText: Uint8Array;
  /** [columns][capacity]. A cell that is no plain number gets NaN. */
  values: Float64Array;
  /** [capacity][2]: where each record starts and ends. */
  bounds: Int32Array;
  /** [columns][4 votes][3]: it adds to their count, and notes the start and the row of the first. */
  votes: Int32Array;
  /** The row, column and start of each cell that is neither a plain number nor empty. */
  others: Int32Array;
  /** Where it stopped: the position, the row, and the number of `others`. */
  end: Int32Array;
}

/** A field for each row: a number, or with `ends` the place of a word in `words`. NaN leaves the field empty. */
export interface AddedField {
  values: Float64Array;
  words: Uint8Array;
  /** 0, and then where each word ends. Empty for numbers. */
  ends: Int32Array;
}

interface TableAddon {
  /** `out` gets the least value, the greatest, the gaps and the divisor, as in pack-numbers.ts. */
  surveyColumn(build: number, values: Float64Array, out: Float64Array): void;
  packColumn(build: number, values: Float64Array, divisor: number, out: NumberArray): void;
  /** Fills `out` with the cells that Parquet's runs of indices stand for. Gives 0 if they are too few or out of range. */
  lookUpRuns(runs: Uint8Array, width: number, cells: Float64Array, out: Float64Array): number;
  /** Reads rows for as long as each is one line with a field for every column, and has a plain number. */
  scanRows(scan: RowScan, position: number, row: number): void;
  /**
   * Writes each record with its added fields and a line end, and gives the length. If `out` may be too short, it only
   * gives the room that it needs. `signs` are the delimiter and the decimal mark. Some C++ libraries cannot do this.
   */
  joinRows?(
    text: Uint8Array,
    bounds: Int32Array,
    fields: AddedField[],
    signs: Uint8Array,
    crlf: number,
    out: Uint8Array,
  ): number;
}

export type TableLoops = TableAddon & { build: number };

let chosen: { loops?: TableLoops } | undefined;

/** Those of the kernel that `PFK_KERNEL` names, or else of the fastest. */
export function loopsOfKernel(name = process.env.PFK_KERNEL): TableLoops | undefined {
  const { addon } = name === 'typescript' ? {} : tryAddon<TableAddon>();
  return addon && { ...addon, build: Math.max(0, addon.builds().indexOf(name ?? '')) };
}

/** The choice is made once, since a wide table asks for every column. */
export function tableLoops(): TableLoops | undefined {
  chosen ??= { loops: loopsOfKernel() };
  return chosen.loops;
}
