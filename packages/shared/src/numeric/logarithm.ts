import { exponentAbove, powerOfTwo } from './grid.js';

const LEAST_NORMAL = 2.2250738585072014e-308;
const SUBNORMAL_BITS = 54;
/** The first term that is left out is below 2^-57 of the sum. */
const TERMS = 11;
const COEFFICIENTS = Float64Array.from({ length: TERMS }, (_, i) => 1 / (2 * i + 1));

/**
 * The natural logarithm of a finite number above 0, within a few units in the last place. The system's may
 * differ between platforms; this one only adds, multiplies and divides, in a fixed order.
 *
 * With x = m 2^e and s = (m - 1) / (m + 1), log x = e log 2 + 2 (s + s^3 / 3 + s^5 / 5 + ...).
 */
export function logarithm(x: number): number {
  const lift = x < LEAST_NORMAL ? SUBNORMAL_BITS : 0;
  const normal = lift ? x * powerOfTwo(lift) : x;
  let exponent = exponentAbove(normal) - 1;
  let mantissa = normal / powerOfTwo(exponent);
  if (mantissa > Math.SQRT2) {
    mantissa /= 2;
    exponent++;
  }
  const s = (mantissa - 1) / (mantissa + 1);
  const square = s * s;
  let series = COEFFICIENTS[TERMS - 1];
  for (let i = TERMS - 2; i >= 0; i--) series = series * square + COEFFICIENTS[i];
  return (exponent - lift) * Math.LN2 + 2 * s * series;
}
