import { powerOfTwo } from './grid.js';

/** The first term that is left out is below 2^-57 of the sum. */
const TERMS = 14;
const COEFFICIENTS = new Float64Array(TERMS).fill(1);
for (let i = 1; i < TERMS; i++) COEFFICIENTS[i] = COEFFICIENTS[i - 1] / i;
/** Beyond this the result is taken for 0 or infinity. */
const LARGEST = 708;

/** e^x, to 13 digits. Like `logarithm`, it only adds and multiplies, so that every platform gives the same bits. */
export function exponential(x: number): number {
  if (Math.abs(x) > LARGEST) return x < 0 ? 0 : Number.POSITIVE_INFINITY;
  const twos = Math.round(x / Math.LN2);
  const rest = x - twos * Math.LN2;
  let series = COEFFICIENTS[TERMS - 1];
  for (let i = TERMS - 2; i >= 0; i--) series = series * rest + COEFFICIENTS[i];
  return series * powerOfTwo(twos);
}
