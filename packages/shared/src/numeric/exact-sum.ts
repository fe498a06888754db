import { powerOfTwo } from './grid.js';

/**
 * An order-independent sum of terms whose size is not known beforehand, such as distances. Terms are
 * sorted into bins by exponent and split into three parts on the bin's own grid, which loses no bit
 * and leaves room for 2^33 terms. Two such sums are merged by adding them slot by slot.
 */
const BIN_EXPONENTS = 8;
const PARTS = 3;
const PART_BITS = 20;
export const SLOTS = (2048 / BIN_EXPONENTS) * PARTS;

const ROUNDERS = Float64Array.from({ length: SLOTS }, (_, slot) => {
  const top = (Math.floor(slot / PARTS) + 1) * BIN_EXPONENTS - 1023;
  return 1.5 * powerOfTwo(top - PART_BITS * ((slot % PARTS) + 1) + 52);
});

const term = new Float64Array(1);
const words = new Uint32Array(term.buffer);

/** The exact sum of weight * value, or of weight * sqrt(value). Terms must be below 2^980. */
export function exactSum(values: Float64Array, weights?: Float64Array, roots = false): Float64Array {
  const slots = new Float64Array(SLOTS);
  for (let i = 0; i < values.length; i++) {
    const whole = (roots ? Math.sqrt(values[i]) : values[i]) * (weights ? weights[i] : 1);
    term[0] = whole;
    const slot = ((words[1] >>> 23) & 0xff) * PARTS;
    const high = whole + ROUNDERS[slot] - ROUNDERS[slot];
    const rest = whole - high;
    const middle = rest + ROUNDERS[slot + 1] - ROUNDERS[slot + 1];
    slots[slot] += high;
    slots[slot + 1] += middle;
    slots[slot + 2] += rest - middle;
  }
  return slots;
}

/** An exact sum as a plain number. */
export function totalOf(slots: Float64Array): number {
  let total = 0;
  for (let bin = 0; bin < slots.length; bin += PARTS) total += slots[bin + 2] + slots[bin + 1] + slots[bin];
  return total;
}

/** `a + b - sum` exactly, where `sum` is `a + b` as rounded. What is rounded away is itself a float64 (Knuth; Dekker). */
export function sumError(a: number, b: number, sum: number): number {
  const ofB = sum - a;
  return a - (sum - ofB) + (b - ofB);
}

const SPLITTER = 2 ** 27 + 1;

/** `a * b - product` exactly, where `product` is `a * b` as rounded. */
export function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}
