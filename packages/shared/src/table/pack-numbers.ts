import { gapOf, type Numbers } from './partition.js';

/** What one pass over a column shows. With no number in it, `min` is above `max`. */
export interface Survey {
  min: number;
  max: number;
  gaps: number;
  /** The least power of ten that turns every value into a 32-bit whole number, or 0 if none does. */
  divisor: number;
}

export const INT32_MAX = 0x7fffffff;
/** The greatest power of ten that float64 holds exactly. */
const MAX_DIVISOR = 1e22;

/** NaN and the infinities count as gaps. */
export function surveyNumbers(values: Float64Array): Survey {
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  let gaps = 0;
  let divisor = 1;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Number.isFinite(value)) {
      gaps++;
      continue;
    }
    if (value < min) min = value;
    if (value > max) max = value;
    if (divisor === 0 || (value | 0) === value) continue;
    // Earlier values stay exact as the divisor grows: n / d and 10n / 10d round to the same float.
    while (Math.floor(value * divisor + 0.5) / divisor !== value) {
      divisor *= 10;
      if (divisor > MAX_DIVISOR || Math.abs(value) * divisor > INT32_MAX) {
        divisor = 0;
        break;
      }
    }
  }
  if (Math.round(Math.max(-min, max) * divisor) > INT32_MAX) divisor = 0;
  return { min: min + 0, max: max + 0, gaps, divisor };
}

/** The narrowest array for whole numbers of 32 bits from `low` to `high`, with a value to spare for gaps. */
export function wholeKind(low: number, high: number) {
  return low >= 0 && high < 0xff ? Uint8Array : low > -0x8000 && high < 0x8000 ? Int16Array : Int32Array;
}

/**
 * A copy of `values` in the narrowest form that loses nothing, or undefined if all are gaps.
 * NaN and the infinities are gaps.
 */
export function packNumbers(values: Float64Array, survey = surveyNumbers(values)): Numbers | undefined {
  const { gaps, divisor } = survey;
  if (gaps === values.length) return undefined;
  if (divisor === 0) return { values: packFloats(values), divisor: 1, gaps };
  const low = Math.round(survey.min * divisor);
  const high = Math.round(survey.max * divisor);
  const packed = new (wholeKind(low, high))(values.length);
  if (divisor === 1 && gaps === 0) packed.set(values);
  else packScaled(values, divisor, packed);
  return { values: packed, divisor, gaps };
}

function packScaled(values: Float64Array, divisor: number, out: Uint8Array | Int16Array | Int32Array): void {
  const gap = gapOf(out);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    out[i] = Number.isFinite(value) ? Math.floor(value * divisor + 0.5) : gap;
  }
}

function fitsSingle(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) {
    if (Math.fround(values[i]) !== values[i] && !Number.isNaN(values[i])) return false;
  }
  return true;
}

function packFloats(values: Float64Array): Float32Array | Float64Array {
  const out = fitsSingle(values) ? new Float32Array(values.length) : new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    // Adding 0 turns -0 into 0.
    out[i] = Number.isFinite(value) ? value + 0 : Number.NaN;
  }
  return out;
}
