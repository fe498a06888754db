/** How far from their median values may lie, learnt so that the wild ones among them have no say. */
import { exponential } from '@pfkmeans/shared/numeric/exponential';
import { exponentAbove } from '@pfkmeans/shared/numeric/grid';
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { streamOf, uniformAt } from '@pfkmeans/shared/numeric/random';
import { FENCES } from './limits.js';

/** What a Gaussian exceeds in size with this chance: Abramowitz and Stegun, 26.2.23. */
export function gaussianBound(chance: number): number {
  const t = Math.sqrt(-2 * logarithm(chance / 2));
  return (
    t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
  );
}

/** The same bound where the spread is only estimated, by Student's t: 26.7.5 there. */
function studentBound(z: number, freedom: number): number {
  const square = z * z;
  return (
    z *
    (1 + (square + 1) / (4 * freedom) + (5 * square * square + 16 * square + 3) / (96 * freedom * freedom))
  );
}

const TAIL_BOUNDS = FENCES.tails.map(gaussianBound);

export const quantileOf = (sorted: Float64Array, share: number): number =>
  sorted[Math.round(share * (sorted.length - 1))];

const THINNING = streamOf(0, 'thinning');

/** About so many of the rows at most. They are drawn at random, since a table's rows may repeat a pattern. */
export const thinned = (rows: number[], most: number): number[] =>
  rows.length <= most ? rows : rows.filter((_, at) => uniformAt(THINNING, at) * rows.length < most);

export const medianOf = (values: ArrayLike<number>): number =>
  quantileOf(Float64Array.from(values).sort(), 0.5);

/**
 * The fence of one side, from its ascending distances to the median. It starts as a Gaussian's, and moves out while
 * the next quantile lies within it and shows a longer tail, taken as a power of the Gaussian bound `z`.
 */
function followTail(side: Float64Array, z: number): number {
  let kept = side.length;
  const at = (level: number): number => side[Math.floor((1 - FENCES.tails[level]) * (kept - 1))];
  const dropBeyond = (limit: number): void => {
    while (side[kept - 1] > limit) kept--;
  };
  const rough = Math.max(at(0) / TAIL_BOUNDS[0], at(1) / TAIL_BOUNDS[1]);
  const first = rough * studentBound(z, kept / 2);
  let [squares, count] = [0, 0];
  for (; count < kept && side[count] <= first; count++)
    squares += (side[count] / rough) * (side[count] / rough);
  const gaussian = rough * Math.sqrt(squares / count) * studentBound(z, count);
  let fence = gaussian;

  for (let level = 1; level < FENCES.tails.length; level++) {
    const all = kept;
    if (level > 1) dropBeyond(FENCES.wild * fence);
    const beyond = FENCES.tails[level] * kept;
    if (beyond < FENCES.leastBeyond || at(level) > fence) break;
    const from = Math.max(0, level - 2);
    const span = logarithm(TAIL_BOUNDS[level] / TAIL_BOUNDS[from]);
    // Less what chance alone would give.
    const power = (logarithm(at(level) / at(from)) - FENCES.noise / Math.sqrt(beyond)) / span;
    const growth = Math.min(power, FENCES.steepest) * logarithm(z / TAIL_BOUNDS[level]);
    if (power > 1) fence = Math.max(fence, at(level) * exponential(growth));
    kept = all;
  }
  kept = side.length;
  dropBeyond(fence);
  return Math.min(fence, Math.max(gaussian, FENCES.pastSeen * side[Math.max(0, kept - 2)]));
}

export interface Fences {
  median: number;
  /** Distances from the median. They are 0 where nearly all values are equal. */
  below: number;
  above: number;
  /** The share of the values that equal the median. */
  tied: number;
}

/** Of ascending values, at least one. A Gaussian passes the fences as often as it passes `z` spreads. */
export function fencesOf(sorted: Float64Array, z: number): Fences {
  const { length } = sorted;
  const median = quantileOf(sorted, 0.5);
  const lower = sorted.slice(0, sorted.indexOf(median)).reverse();
  const upper = sorted.slice(sorted.lastIndexOf(median) + 1);
  for (const side of [lower, upper])
    for (let i = 0; i < side.length; i++) side[i] = Math.abs(side[i] - median);
  const tied = 1 - (lower.length + upper.length) / length;
  const reach = (side: Float64Array, other: Float64Array): number => {
    const isFew = (own: Float64Array) => own.length < (tied > 0.5 ? FENCES.leastOffMedian : 1);
    const isThin = side.length < FENCES.thinShare * length && side.length < other.length;
    if (!isThin && !isFew(side)) return followTail(side, z);
    return isFew(other) ? 0 : 2 * quantileOf(other, 0.5);
  };
  return { median, below: reach(lower, upper), above: reach(upper, lower), tied };
}

/** What hardly any of these values exceeds. */
export function upperFence(values: ArrayLike<number>, chance: number): number {
  const { median, above } = fencesOf(Float64Array.from(values).sort(), gaussianBound(2 * chance));
  return median + above;
}

/** About the power of ten, from the power of two. */
const exponentOf = (value: number): number =>
  Math.floor((exponentAbove(Math.abs(value)) - 1) * Math.LOG10E * Math.LN2);

/** A value as a model stores it: to `digits` digits of `size`. */
export function shortened(value: number, size = value, digits = 3): number {
  if (!Number.isFinite(value)) return Math.sign(value || 0) * Number.MAX_VALUE;
  if (value === 0 || size === 0 || !Number.isFinite(size)) return value + 0;
  const kept = exponentOf(value) - exponentOf(size) + digits;
  return kept < 1 ? 0 : Number(value.toPrecision(Math.min(kept, 17))) + 0;
}
