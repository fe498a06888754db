export type NumberArray = Uint8Array | Int16Array | Int32Array | Float32Array | Float64Array;

/**
 * The numbers of one column in the narrowest form that loses nothing: cell i is
 * `values[i] / divisor` in float64. All are finite, and -0 is held as 0.
 */
export interface Numbers {
  /** A cell with no number holds `gapOf(values)`. */
  values: NumberArray;
  /** A power of ten; 1 for the float arrays. */
  divisor: number;
  /** How many cells hold no number. */
  gaps: number;
}

/** The cells of one column that hold text: cell i is `words[codes[i] - 1]`, or none for code 0. */
export interface Texts {
  words: string[];
  codes: Uint8Array | Uint16Array | Uint32Array;
}

/**
 * A cell is a number, a text or missing. A number whose spelling may matter, such as 007, is on both
 * sides. A side that no cell uses is absent.
 */
export interface PartitionColumn {
  readonly numbers: Numbers | undefined;
  readonly texts: Texts | undefined;
  /**
   * How the input wrote the cells that the other sides do not give back: `12%`, `17 kg`, `NA`, or a whole number
   * too long for float64. It plays no part in a fit. Partitions of release 0.1 lack it.
   */
  readonly written?: Texts | undefined;
}

/** Consecutive rows of a table, by column. Columns past the end of the list are missing throughout. */
export interface Partition {
  rows: number;
  columns: PartitionColumn[];
}

/** The value that marks a cell with no number. */
export function gapOf(values: NumberArray): number {
  if (values instanceof Uint8Array) return 0xff;
  if (values instanceof Int16Array) return -0x8000;
  if (values instanceof Int32Array) return -0x80000000;
  return Number.NaN;
}

/** Cells `start` to `end` as float64, with NaN where there is no number. */
export function readNumbers(numbers: Numbers | undefined, start: number, end: number): Float64Array {
  const out = new Float64Array(end - start);
  if (!numbers) return out.fill(Number.NaN);
  const { values, divisor } = numbers;
  const gap = gapOf(values);
  out.set(values.subarray(start, end));
  for (let i = 0; i < out.length; i++) out[i] = out[i] === gap ? Number.NaN : out[i] / divisor;
  return out;
}

/** One cell of a side that holds text. */
export const textAt = (texts: Texts | undefined, row: number): string | undefined =>
  texts && texts.codes[row] > 0 ? texts.words[texts.codes[row] - 1] : undefined;

/** One cell of the side that holds numbers, or NaN. */
export const numberAt = (numbers: Numbers | undefined, row: number): number =>
  !numbers || numbers.values[row] === gapOf(numbers.values)
    ? Number.NaN
    : numbers.values[row] / numbers.divisor;
