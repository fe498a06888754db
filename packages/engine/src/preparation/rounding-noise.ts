import { exponentAbove, powerOfTwo } from '@pfkmeans/shared/numeric/grid';

/** The range over the size: about 100 units in the last place, which also covers a file written to 15 digits. */
const FLOAT64_NOISE = 2 ** -45;

/** Real data can vary as little as float32 noise does, as x + 1e9 or the latitudes in one street do. */
const FLOAT32_NOISE = {
  /** The range over the size: from a fraction of a unit in the last place to about 20. */
  least: 2 ** -27,
  most: 2 ** -19,
  /** Above this size such a range reaches hundredths, which people do measure. */
  largestSize: 2 ** 13,
  /** The true value must be a round one, such as 1, 100 or 7.7. */
  digits: 3,
};

/** What is left of a - b, where both should be equal, is a small multiple of their last place. */
const RESIDUE = {
  /** A few float32 units in the last place of 100. */
  largestSize: 2 ** -14,
  /** The bits of that multiple. A measured value has so few about once in 10,000. */
  bits: 8,
  /** Allows for a file written to 8 digits. */
  tolerance: 2 ** -23,
};

function hasFewBits(value: number): boolean {
  const multiple = Math.abs(value) / powerOfTwo(exponentAbove(value) - RESIDUE.bits);
  return Math.abs(multiple - Math.round(multiple)) <= RESIDUE.tolerance * multiple;
}

function isFloat32Noise(min: number, max: number, size: number): boolean {
  const { least, most, largestSize, digits } = FLOAT32_NOISE;
  const range = max - min;
  if (size > largestSize || range < least * size || range > most * size) return false;
  return Math.abs(Number(min.toPrecision(digits)) - min) <= most * size;
}

/** Whether a column with this range is a constant but for rounding. An exact constant is not. */
export function isRoundingNoise(min: number, max: number): boolean {
  // Whole numbers are exact, however large beside their range.
  if (!(min < max) || (Number.isSafeInteger(min) && Number.isSafeInteger(max))) return false;
  const size = Math.max(max, -min);
  return (
    max - min <= FLOAT64_NOISE * size ||
    isFloat32Noise(min, max, size) ||
    (size <= RESIDUE.largestSize && hasFewBits(min) && hasFewBits(max))
  );
}
