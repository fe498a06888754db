/** Histograms whose knots are cells of their own, so that tied values lose nothing. */
import type { Histogram } from '@pfkmeans/shared/api/baseline';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { QUANTILES } from './limits.js';

/** As a model stores it. One row of the largest sample is still told from none. */
export const roundShare = (share: number): number => Math.min(1, Math.round(share * 1e5) / 1e5);

export const quantilesFor = (features: number): number[] =>
  (QUANTILES.find(({ mostFeatures }) => features <= mostFeatures) ?? QUANTILES[0]).at;

/** The place in `shares` of a value. */
export function cellOf(knots: number[], value: number): number {
  let low = 0;
  for (let high = knots.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (knots[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low < knots.length && knots[low] === value ? 2 * low + 1 : 2 * low;
}

/** The histogram of some values on given knots. NaN is a gap. */
export function binned(knots: number[], values: Float64Array, weights: Float64Array): Histogram {
  const sums = new Float64Array(2 * knots.length + 1);
  let total = 0;
  let mean = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value) || weights[row] === 0) continue;
    sums[cellOf(knots, value)] += weights[row];
    total += weights[row];
    mean += (weights[row] / total) * (value - mean);
  }
  return { knots, shares: Array.from(sums, (sum) => (total > 0 ? sum / total : 0)), mean };
}

/** How many of the first `count` sorted values are below a value, or with `orAt` at most that. */
function rankOf(sorted: Float64Array, count: number, value: number, orAt: boolean): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value || (orAt && sorted[middle] === value)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * As a model stores it, on some quantiles or else on the `given` knots. Without weights a sort does all the counting,
 * which matters to a short fit, whose own loops would run before they are compiled.
 */
export function histogramOf(
  values: Float64Array,
  weights: Float64Array | undefined,
  quantiles: number[],
  given?: number[],
): Histogram {
  // Gaps come last.
  const sorted = values.slice().sort();
  const count = rankOf(sorted, sorted.length, Number.POSITIVE_INFINITY, true);
  if (count === 0) return { knots: [], shares: [0], mean: 0 };
  const knots = given ?? [...new Set(quantiles.map((share) => sorted[Math.round(share * (count - 1))]))];
  if (weights) {
    const { shares, mean } = binned(knots, values, weights);
    return { knots, shares: shares.map(roundShare), mean };
  }
  const shares: number[] = [];
  for (let cell = 0, passed = 0; cell <= 2 * knots.length; cell++) {
    const end = cell < 2 * knots.length ? rankOf(sorted, count, knots[cell >> 1], cell % 2 === 1) : count;
    shares.push(roundShare((end - passed) / count));
    passed = end;
  }
  return { knots, shares, mean: sumOf(sorted.subarray(0, count)) / count };
}

/** Entry i is the share in the cells up to and with i. */
export function cumulative(shares: number[]): number[] {
  const total = shares.reduce((sum, share) => sum + share, 0) || 1;
  let sum = 0;
  return shares.map((share) => {
    sum += share;
    return sum / total;
  });
}

/** The value that this share of the values reaches, taking them to lie evenly between two knots. */
export function quantileIn({ knots, shares }: Histogram, share: number): number {
  const upTo = cumulative(shares);
  const cell = upTo.findIndex((sum) => sum >= share);
  const next = Math.floor(cell / 2);
  if (cell % 2 === 1 || next === 0 || next === knots.length) return knots[Math.min(next, knots.length - 1)];
  const part = (share - upTo[cell - 1]) / (upTo[cell] - upTo[cell - 1]);
  return (1 - part) * knots[next - 1] + part * knots[next];
}

/** The shares below a value and up to it, and how far that may be off between two knots. */
function sharesAt({ knots, shares }: Histogram, upTo: number[], value: number) {
  const cell = cellOf(knots, value);
  if (cell % 2 === 1) return { below: upTo[cell - 1], upTo: upTo[cell], error: 0 };
  const next = cell / 2;
  if (next === 0 || next === knots.length) return { below: Math.sign(next), upTo: Math.sign(next), error: 0 };
  const part = (value / 2 - knots[next - 1] / 2) / (knots[next] / 2 - knots[next - 1] / 2) || 0;
  const below = upTo[cell - 1] + part * (upTo[cell] - upTo[cell - 1]);
  return { below, upTo: below, error: Math.min(part, 1 - part) * shares[cell] };
}

/** Of a mixture, in which `later` has this `part` of the weight. */
export function mixHistograms(
  earlier: Histogram,
  later: Histogram,
  part: number,
  quantiles: number[],
): Histogram {
  if (part === 1 || earlier.knots.length === 0) return later;
  if (part === 0 || later.knots.length === 0) return earlier;
  const mix = (a: number, b: number): number => (1 - part) * a + part * b;
  const [ofEarlier, ofLater] = [cumulative(earlier.shares), cumulative(later.shares)];
  const all = [...new Set([...earlier.knots, ...later.knots])]
    .sort((a, b) => a - b)
    .map((knot) => {
      const [a, b] = [sharesAt(earlier, ofEarlier, knot), sharesAt(later, ofLater, knot)];
      return { knot, below: mix(a.below, b.below), upTo: mix(a.upTo, b.upTo), error: mix(a.error, b.error) };
    });
  const nearest = (share: number) => {
    const off = ({ below, upTo }: (typeof all)[number]) => Math.max(0, below - share, share - upTo);
    return share === 1 ? all[all.length - 1] : all.reduce((best, own) => (off(own) < off(best) ? own : best));
  };
  const kept = [...new Set(quantiles.map(nearest))];
  const ends = [0, ...kept.flatMap(({ below, upTo }) => [below, upTo]), 1];
  const error = Math.max(mix(earlier.error ?? 0, later.error ?? 0), ...kept.map((own) => own.error));
  return {
    knots: kept.map(({ knot }) => knot),
    shares: ends.slice(1).map((end, cell) => roundShare(Math.max(0, end - ends[cell]))),
    mean: mix(earlier.mean, later.mean),
    ...(error > 0 && { error: roundShare(error) }),
  };
}

/** Sums of the first three powers of some weights. */
export class Weights {
  total = 0;
  #squares = 0;
  #cubes = 0;
  /** The first weight, by which all are divided so that their powers stay in range. */
  #unit = 0;

  /** Adds so many rows of one weight. */
  add(weight: number, rows = 1): void {
    if (weight === 0) return;
    this.#unit ||= weight;
    const own = weight / this.#unit;
    this.total += rows * weight;
    this.#squares += rows * own * own;
    this.#cubes += rows * own * own * own;
  }

  /**
   * How many rows of equal weight tell as much. It is below Kish's number, which holds for the table as a whole: the
   * heavy rows may all lie in the one tail or cluster that is tested.
   */
  get evidence(): number {
    return this.total > 0 ? (this.total / this.#unit) * (this.#squares / this.#cubes) || 1 : 0;
  }
}

export function evidenceOf(weights: Float64Array): number {
  const sums = new Weights();
  for (const weight of weights) sums.add(weight);
  return sums.evidence;
}

/** By feature of a one-hot column: its share of the rows with a value. */
export function categoryShares(
  { values, dims, weights }: { values: Float64Array; dims: number; weights: Float64Array },
  first: number,
  width: number,
): number[] {
  const sums = new Float64Array(width);
  let total = 0;
  for (let row = 0, at = first; row < weights.length; row++, at += dims) {
    if (Number.isNaN(values[at])) continue;
    total += weights[row];
    for (let j = 0; j < width; j++) sums[j] += weights[row] * values[at + j];
  }
  return Array.from(sums, (sum) => (total > 0 ? sum / total : 0));
}

/** The share of the weight that has NaN. */
export function gapShare(values: Float64Array, weights: Float64Array): number {
  let gaps = 0;
  let total = 0;
  for (let row = 0; row < values.length; row++) {
    total += weights[row];
    if (Number.isNaN(values[row])) gaps += weights[row];
  }
  return total > 0 ? gaps / total : 0;
}
