/** A category that is independent of every other column can only restate itself, so it should have no say. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Laid } from '../../preparation/layout.js';
import { columnOf, type Sample } from '../geometry/points.js';
import { RELATED } from '../tuning/categories.js';
import { isDiscrete } from './summary.js';

/** A column as a few values. */
interface Coded {
  /** By row, from 0; -1 for a gap. */
  codes: Int32Array;
  count: number;
}

/** By row, the quantile bin of one feature. */
function binsOf(rows: Sample, j: number): Float64Array {
  const column = columnOf(rows, j);
  const sorted = column.filter((value) => !Number.isNaN(value)).sort();
  const cuts = Array.from(
    { length: RELATED.bins - 1 },
    (_, i) => sorted[Math.floor(((i + 1) * sorted.length) / RELATED.bins)],
  );
  // A value that fills a quantile has a bin of its own.
  const tied = cuts.map((cut) => sorted.lastIndexOf(cut) - sorted.indexOf(cut) >= RELATED.leastRows);
  return column.map((value) =>
    cuts.reduce((bin, cut, i) => bin + Number(value > cut) + Number(tied[i] && value >= cut), 0),
  );
}

function codedOf(rows: Sample, { scaling, features }: Laid): Coded {
  const { values, weights, dims } = rows;
  const keys = new Float64Array(weights.length);
  for (const [i, j] of features.entries()) {
    const bins = scaling === 'share' ? undefined : binsOf(rows, j);
    for (let row = 0; row < keys.length; row++) {
      const value = values[row * dims + j];
      keys[row] = bins ? keys[row] * 2 * RELATED.bins + bins[row] + 0 * value : keys[row] + (i + 1) * value;
    }
  }
  const sizes = new Map<number, number>();
  for (const key of keys) sizes.set(key, (sizes.get(key) ?? 0) + 1);
  const common = [...sizes.keys()].filter((key) => (sizes.get(key) ?? 0) >= RELATED.leastRows);
  const places = new Map(common.map((key, place) => [key, place + 1]));
  const codes = Int32Array.from(keys, (key) => (Number.isNaN(key) ? -1 : (places.get(key) ?? 0)));
  return { codes, count: common.length + 1 };
}

/** Whether chi-squared with f degrees passes x with a chance below p, by Chernoff's bound, (r e^(1 - r))^(f/2) at r = x / f. */
function isBeyondChance(x: number, f: number, p: number): boolean {
  return f > 0 && x > f && (f / 2) * (logarithm(x / f) + 1 - x / f) < logarithm(p);
}

/** How far two columns are from independent, in the rows that have both. Each statistic is chi-squared by chance. */
interface Dependence {
  freedom: number;
  /** The G-test's, with Williams's correction. Its far tail is the truer where some counts are small. */
  g: number;
  /** Pearson's, whose mean is exact, so that many can be added up. */
  pearson: number;
}

function dependenceOf(a: Coded, b: Coded): Dependence {
  const [cells, left, right] = [a.count * b.count, a.count, b.count].map((size) => new Float64Array(size));
  for (let row = 0; row < a.codes.length; row++) {
    if (a.codes[row] < 0 || b.codes[row] < 0) continue;
    cells[a.codes[row] * b.count + b.codes[row]]++;
    left[a.codes[row]]++;
    right[b.codes[row]]++;
  }
  const n = sumOf(left);
  const [ownSizes, otherSizes] = [left, right].map((sizes) => sizes.filter(Boolean));
  const freedom = (ownSizes.length - 1) * (otherSizes.length - 1);
  if (n === 0 || freedom === 0) return { freedom: 0, g: 0, pearson: 0 };
  let [g, ratios] = [0, 0];
  for (const [at, count] of cells.entries()) {
    if (count === 0) continue;
    const ratio = (count * n) / (left[Math.floor(at / b.count)] * right[at % b.count]);
    g += 2 * count * logarithm(ratio);
    ratios += (count / n) * ratio;
  }
  const sparseness = (sizes: Float64Array): number => sizes.reduce((sum, size) => sum + n / size, -1);
  const williams = 1 + (sparseness(ownSizes) * sparseness(otherSizes)) / (6 * n * freedom);
  return { freedom, g: g / Math.min(williams, RELATED.mostCorrection), pearson: (n - 1) * (ratios - 1) };
}

/** Rayleigh's test on each of the first harmonics: 2 n |mean of (cos + i sin)^h|^2 is chi-squared with 2 degrees. */
function isEvenRound(rows: Sample, { features }: Laid): boolean {
  const [cos, sin] = features.map((j) => columnOf(rows, j).filter((value) => !Number.isNaN(value)));
  const sums = new Float64Array(2 * RELATED.harmonics);
  for (let row = 0; row < cos.length; row++) {
    for (let at = 0, [x, y] = [cos[row], sin[row]]; at < sums.length; at += 2) {
      sums[at] += x;
      sums[at + 1] += y;
      [x, y] = [x * cos[row] - y * sin[row], x * sin[row] + y * cos[row]];
    }
  }
  const statistic = sums.reduce((total, sum) => total + (2 * sum * sum) / cos.length, 0);
  return !isBeyondChance(statistic, sums.length, RELATED.falseAlarm);
}

/**
 * The blocks of few values, and the evenly filled cycles, that are independent of all other columns, unless the user has given
 * them a weight. The `rows` weigh the same, and a gap in them is NaN.
 */
export function unrelatedIn(rows: Sample, layout: Laid[]): Laid[] {
  const known: Coded[] = [];
  const coded = (i: number): Coded => (known[i] ??= codedOf(rows, layout[i]));
  const partnersOf = (i: number, among: number[]): number[] =>
    among.toSorted((a, b) => Math.abs(a - i) - Math.abs(b - i)).slice(1, RELATED.partners + 1);
  const alone = [...layout.keys()].filter((i, _, all) => {
    const { kind, weight } = layout[i];
    if (weight !== undefined) return false;
    if (!isDiscrete(rows, layout[i]) && !(kind === 'cycle' && isEvenRound(rows, layout[i]))) return false;
    return !partnersOf(i, all).some((other, _, { length }) => {
      const { g, freedom } = dependenceOf(coded(i), coded(other));
      return isBeyondChance(g, freedom, RELATED.falseAlarm / length);
    });
  });
  // Many ties that are each too weak to show may still show together.
  const pairs = alone.flatMap((i) =>
    partnersOf(i, alone).flatMap((other) => (other < i ? dependenceOf(coded(i), coded(other)) : [])),
  );
  const total = (of: keyof Dependence): number => pairs.reduce((sum, pair) => sum + pair[of], 0);
  return isBeyondChance(total('pearson'), total('freedom'), RELATED.falseAlarmOfAll)
    ? []
    : alone.map((i) => layout[i]);
}
