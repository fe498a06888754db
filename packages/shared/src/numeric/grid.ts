/**
 * Sums that do not depend on the order of their terms. Each term is split into parts that are
 * multiples of fixed powers of two, with so few bits that adding all rows' parts is exact in float64.
 *
 * A grid holds, for each part and column, the constant 1.5 * 2^52 * step: adding and subtracting it
 * rounds a term to a multiple of `step`. Sums are laid out as [group][part][column].
 */

/** Past this, the smallest values of a column are rounded rather than making every sum slower. */
const MOST_BITS = 160;

export interface Magnitudes {
  /** No term of the column is larger. */
  largest: ArrayLike<number>;
  /** The smallest term that matters; it keeps 32 significant bits. */
  finest: ArrayLike<number>;
}

const view = new DataView(new ArrayBuffer(8));

/** A whole number e with |value| < 2^e. */
export function exponentAbove(value: number): number {
  view.setFloat64(0, value);
  return ((view.getUint16(0) >>> 4) & 0x7ff) - 1022;
}

/** 2^exponent, built from its bits because `**` need not be exact. */
export function powerOfTwo(exponent: number): number {
  view.setUint32(0, (Math.max(-1022, Math.min(1023, exponent)) + 1023) << 20);
  view.setUint32(4, 0);
  return view.getFloat64(0);
}

/** A grid for sums of up to `rows` terms. It resolves 2^-56 of a column's largest term, or finer. */
export function makeGrid(rows: number, { largest, finest }: Magnitudes): Float64Array {
  const width = largest.length;
  const partBits = Math.min(50, 53 - exponentAbove(rows));
  let bits = 56;
  for (let j = 0; j < width; j++) {
    if (finest[j] > 0 && finest[j] < largest[j]) {
      bits = Math.max(bits, exponentAbove(largest[j]) - exponentAbove(finest[j]) + 32);
    }
  }
  const parts = Math.ceil(Math.min(bits, MOST_BITS) / partBits);
  return Float64Array.from({ length: parts * width }, (_, at) => {
    const step = exponentAbove(largest[at % width]) - partBits * (Math.floor(at / width) + 1);
    return 1.5 * powerOfTwo(step + 52);
  });
}

/** Adds the term of one row, or of `rows` equal ones, to a column of a group. */
export function addOnGrid(
  sums: Float64Array,
  grid: Float64Array,
  width: number,
  group: number,
  column: number,
  term: number,
  rows = 1,
): void {
  let rest = term;
  for (let at = column; at < grid.length; at += width) {
    const part = rest + grid[at] - grid[at];
    sums[group * grid.length + at] += part * rows;
    rest -= part;
  }
}

/** The sums as plain numbers, laid out as [group][column]. */
export function gridTotals(sums: Float64Array, grid: Float64Array, width: number): Float64Array {
  const groups = sums.length / grid.length;
  const totals = new Float64Array(groups * width);
  for (let group = 0; group < groups; group++) {
    for (let part = grid.length - width; part >= 0; part -= width) {
      const from = group * grid.length + part;
      for (let j = 0; j < width; j++) totals[group * width + j] += sums[from + j];
    }
  }
  return totals;
}
