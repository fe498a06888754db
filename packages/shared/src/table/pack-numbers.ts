import { gapOf, type NumberArray, type Numbers } from './partition.js';
import { type TableLoops, tableLoops } from './table-loops.js';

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

/** Fewer values are done before a native call has begun. */
const FEW = 32;
const figures = new Float64Array(4);

const loopsFor = ({ length }: Float64Array) => (length >= FEW && tableLoops()) || false;

/** NaN and the infinities count as gaps. */
export function surveyNumbers(values: Float64Array, loops: TableLoops | false = loopsFor(values)): Survey {
  if (loops) loops.surveyColumn(loops.build, values, figures);
  else survey(values);
  const [min, max, gaps, divisor] = [figures[0], figures[1], figures[2], figures[3]];
  const fits = !(Math.round(Math.max(-min, max) * divisor) > INT32_MAX);
  return { min: min + 0, max: max + 0, gaps, divisor: fits ? divisor : 0 };
}

function survey(values: Float64Array): void {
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
  figures.set([min, max, gaps, divisor]);
}

/** The narrowest array for whole numbers of 32 bits from `low` to `high`, with a value to spare for gaps. */
export function wholeKind(low: number, high: number) {
  return low >= 0 && high < 0xff ? Uint8Array : low > -0x8000 && high < 0x8000 ? Int16Array : Int32Array;
}

/**
 * A copy of `values` in the narrowest form that loses nothing, or undefined if all are gaps.
 * NaN and the infinities are gaps.
 */
export function packNumbers(
  values: Float64Array,
  { min, max, gaps, divisor } = surveyNumbers(values),
  loops: TableLoops | false = loopsFor(values),
): Numbers | undefined {
  if (gaps === values.length) return undefined;
  const Floats = divisor === 0 && (fitsSingle(values) ? Float32Array : Float64Array);
  const packed = new (Floats || wholeKind(Math.round(min * divisor), Math.round(max * divisor)))(
    values.length,
  );
  if (loops) loops.packColumn(loops.build, values, divisor, packed);
  else pack(values, divisor, packed);
  return { values: packed, divisor: divisor || 1, gaps };
}

function pack(values: Float64Array, divisor: number, out: NumberArray): void {
  const gap = gapOf(out);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    // Adding 0 turns -0 into 0.
    out[i] = !Number.isFinite(value) ? gap : divisor === 0 ? value + 0 : Math.floor(value * divisor + 0.5);
  }
}

function fitsSingle(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) {
    if (Math.fround(values[i]) !== values[i] && !Number.isNaN(values[i])) return false;
  }
  return true;
}
