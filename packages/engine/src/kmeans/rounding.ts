/** What float64 arithmetic rounds away, which is itself a float64 (Knuth; Dekker). */

/** `a + b - sum` exactly, where `sum` is `a + b` as rounded. */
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
