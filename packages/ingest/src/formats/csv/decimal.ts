/** Decimal text to the float64 that `Number()` gives, straight from bytes. */
import { productError } from '@pfkmeans/shared/numeric/exact-sum';

export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const PLUS = 0x2b;
const LOWER_E = 0x65;

/** A whole number of this many digits is exact in float64. */
export const EXACT_DIGITS = 15;
/** The powers of ten that are exact in float64. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Within this, no step of `scale` overflows or underflows. */
const MAX_POWER = 250;
/** `scale` is good to about 2^-103 of its result; this leaves a wide margin. */
const ERROR_BOUND = 2 ** -96;

/** The value of a number such as -12.5e3, or NaN if the bytes are anything else. */
export function parseDecimal(bytes: Buffer, start: number, end: number, mark = POINT): number {
  let at = start;
  const negative = bytes[at] === MINUS;
  if (negative || bytes[at] === PLUS) at++;
  const first = at;
  // The significant digits: `head` takes the first 15 and `tail` the others.
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  let point = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      if (head < 1e14) head = head * 10 + digit;
      else {
        tail = tail * 10 + digit;
        tailDigits++;
      }
    } else if (digit === mark - ZERO && point < 0) point = at;
    else break;
  }
  if (point === at - 1 && mark !== POINT) return Number.NaN;
  if (at - first === (point < 0 ? 0 : 1)) return Number.NaN;
  const power = (point < 0 ? 0 : point + 1 - at) + (at < end ? parseExponent(bytes, at, end) : 0);
  if (Number.isNaN(power)) return Number.NaN;

  let value = Number.NaN;
  if (tailDigits === 0 && Math.abs(power) < POWERS_OF_TEN.length) {
    // Both operands are exact, so the one rounding is the right one.
    value = power < 0 ? head / POWERS_OF_TEN[-power] : head * POWERS_OF_TEN[power];
  } else if (tailDigits <= EXACT_DIGITS && Math.abs(power) <= MAX_POWER) {
    value = scale(head, tail, tailDigits, power);
  }
  if (Number.isNaN(value)) value = Number(bytes.toString('latin1', first, end).replace(',', '.'));
  return negative ? -value : value;
}

function parseExponent(bytes: Buffer, start: number, end: number): number {
  if ((bytes[start] | 0x20) !== LOWER_E) return Number.NaN;
  let at = start + 1;
  const negative = bytes[at] === MINUS;
  if (negative || bytes[at] === PLUS) at++;
  if (at >= end) return Number.NaN;
  let exponent = 0;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    exponent = exponent * 10 + digit;
  }
  return negative ? -exponent : exponent;
}

/**
 * (head * 10^tailDigits + tail) * 10^power, worked out in pairs of floats that hold about 106 bits.
 * NaN when the result lies too near the middle of two floats to tell which way it rounds.
 */
function scale(head: number, tail: number, tailDigits: number, power: number): number {
  const shift = POWERS_OF_TEN[tailDigits];
  const shifted = head * shift;
  const high = shifted + tail;
  const low = tail - (high - shifted) + productError(head, shift, shifted);

  const index = 2 * (power + MAX_POWER);
  if (WIDE_POWERS[index] === 0) WIDE_POWERS.set(widePower(power), index);
  const factor = WIDE_POWERS[index];
  const product = high * factor;
  const rest = productError(high, factor, product) + (high * WIDE_POWERS[index + 1] + low * factor);
  const margin = product * ERROR_BOUND;
  const value = product + (rest + margin);
  return value === product + (rest - margin) ? value : Number.NaN;
}

/** Each power of ten as a float and what that leaves over, filled in on first use. */
const WIDE_POWERS = new Float64Array(2 * (2 * MAX_POWER + 1));

function widePower(power: number): number[] {
  // 10^-250 is about 2^-831, so this many binary places leave over 160 bits.
  const places = power < 0 ? 1000n : 0n;
  const magnitude = 10n ** BigInt(Math.abs(power));
  const whole = power < 0 ? (1n << places) / magnitude : magnitude;
  const high = Number(whole);
  return [high, Number(whole - BigInt(high))].map((part) => part / Number(1n << places));
}
