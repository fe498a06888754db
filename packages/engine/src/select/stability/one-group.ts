/**
 * Whether the rows are one plain group: a Gaussian, a uniform box, or independent columns of those two kinds.
 * Groups that touch leave no valley, but they do leave a shape that is neither.
 */

import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { principalAxes } from '../../kmeans/principal-axes.js';
import {
  centred,
  columnOf,
  effectiveRows,
  evenlySpaced,
  project,
  type Sample,
  spreadWithin,
  stretched,
  transformed,
} from '../geometry/points.js';
import { ONE_GROUP } from '../tuning/parameters.js';

/** Abramowitz and Stegun, 26.2.19: within 1.5e-7, and with no exponential, whose bits could differ. */
const NORMAL_TAIL = [0.000005383, 0.0000488906, 0.0000380036, 0.0032776263, 0.0211410061, 0.049867347, 1];
/** Keeps the logarithm of a probability finite. */
const LEAST_CHANCE = 1e-12;

function normalBelow(z: number): number {
  let power = NORMAL_TAIL.reduce((sum, coefficient) => sum * Math.abs(z) + coefficient, 0);
  for (let squarings = 0; squarings < 4; squarings++) power *= power;
  return z > 0 ? 1 - 0.5 / power : 0.5 / power;
}

const evidenceIn = ({ weights, worth = 1 }: Sample): number => worth * effectiveRows(weights);

/** The values along one direction, ascending, with their shares of the weight. */
interface Spread {
  values: Float64Array;
  shares: Float64Array;
  rows: number;
}

function spreadOf(points: Sample, j: number): Spread {
  const column = columnOf(points, j);
  const values = column.toSorted();
  const total = sumOf(points.weights);
  // Looking each row up is several times quicker than a sort that takes the weights along.
  const shares = new Float64Array(values.length);
  for (let row = 0; row < column.length; row++) {
    let low = 0;
    for (let high = values.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (values[middle] < column[row]) low = middle + 1;
      else high = middle;
    }
    shares[low] += points.weights[row] / total;
  }
  return { values, shares, rows: evidenceIn(points) };
}

/**
 * The Anderson-Darling statistic against a distribution function F. With e the share of the rows below a value,
 * counting half of its own, it is -n - 2 n * mean of (e log F + (1 - e) log(1 - F)).
 */
function andersonDarling({ values, shares, rows }: Spread, below: (value: number) => number): number {
  let passed = 0;
  let mean = 0;
  for (let i = 0; i < values.length; i++) {
    const chance = Math.min(1 - LEAST_CHANCE, Math.max(LEAST_CHANCE, below(values[i])));
    const e = passed + shares[i] / 2;
    mean += shares[i] * (e * logarithm(chance) + (1 - e) * logarithm(1 - chance));
    passed += shares[i];
  }
  return -rows - 2 * rows * mean;
}

/** The tail of the statistic for a fitted Gaussian is exp(1.2937 - 5.709 A) (D'Agostino and Stephens, 1986). */
function isNormal(spread: Spread, alpha: number): boolean {
  const { values, shares } = spread;
  const mean = sumOf(values.map((value, i) => shares[i] * value));
  const deviation = Math.sqrt(sumOf(values.map((value, i) => shares[i] * (value - mean) * (value - mean))));
  return (
    andersonDarling(spread, (value) => normalBelow((value - mean) / deviation)) <
    (1.2937 - logarithm(alpha)) / 5.709
  );
}

/** The tail for a given distribution is below exp(-A). The range is widened by one mean gap at each end. */
function isUniform(spread: Spread, alpha: number): boolean {
  const { values } = spread;
  const gap = (values[values.length - 1] - values[0]) / (values.length - 1);
  return (
    andersonDarling(spread, (value) => (value - values[0] + gap) / (gap * (values.length + 1))) <
    -logarithm(alpha)
  );
}

function onPrincipalAxes(points: Sample, count: number, random: () => number): Sample {
  const weighted = stretched(points, points.weights.map(Math.sqrt));
  return project(points, principalAxes(weighted, Math.min(points.dims, count), random, ONE_GROUP.iterations));
}

/**
 * Mardia's test (1970) of whether rows are as symmetric as a Gaussian's or a box's. Groups of unequal size or
 * shape are not, in some direction. The columns must be uncorrelated, with mean 0 and variance 1. Then
 * n/6 * sum over all i, j, l of mean(x_i x_j x_l)^2 is chi-squared with d (d + 1) (d + 2) / 6 degrees of freedom.
 */
function isSymmetric(points: Sample): boolean {
  const { weights, dims, loops } = points;
  const total = sumOf(weights);
  let squares = 0;
  for (let i = 0; i < dims; i++) {
    const factors = columnOf(points, i).map((value, row) => (value * weights[row]) / total);
    for (const moment of loops.crossProducts(stretched(points, factors), points)) squares += moment * moment;
  }
  // Wilson and Hilferty: the cube root of chi-squared over f is about normal, with variance v = 2 / (9 f).
  const freedom = (dims * (dims + 1) * (dims + 2)) / 6;
  const variance = 2 / (9 * freedom);
  const root = 1 - variance + ONE_GROUP.skewnessMargin * Math.sqrt(variance);
  return (evidenceIn(points) / 6) * squares < freedom * root * root * root;
}

/**
 * Whether the largest eigenvalue of the correlations is what independent columns give (Johnstone, 2001): about
 * (1 + r)^2 with r = sqrt(d / n), in units of (1 + r) (1 / sqrt n + 1 / sqrt d)^(1/3) / sqrt n, where the cube root
 * is taken as 1, its upper bound in practice.
 */
function areUncorrelated(points: Sample, variances: Float64Array, random: () => number): boolean {
  const { dims } = points;
  const factor = variances.map((variance) => (variance > 0 ? 1 / Math.sqrt(variance) : 0));
  const first = onPrincipalAxes(transformed(points, { factor }), 1, random);
  const rows = evidenceIn(points);
  const edge = 1 + Math.sqrt(dims / rows);
  return spreadWithin(first)[0] < edge * (edge + ONE_GROUP.eigenvalueMargin / Math.sqrt(rows));
}

/** `unsure` is for rows that pass, but are too few for that to mean much. */
export function testOneGroup(jittered: Sample, random: () => number): 'one' | 'unsure' | 'more' {
  const points = centred(jittered);
  const variances = spreadWithin(points);
  const onAxes = onPrincipalAxes(points, ONE_GROUP.axes, random);
  const alongAxes = spreadWithin(onAxes);
  const least = ONE_GROUP.thinAxis * alongAxes[0];
  const axes = [...alongAxes.keys()].filter((axis) => alongAxes[axis] > least);
  const columns = [...evenlySpaced(points.dims, ONE_GROUP.columns)].filter((j) => variances[j] > least);

  const whitened = new Float64Array(axes.length * onAxes.dims);
  for (const [i, axis] of axes.entries()) whitened[i * onAxes.dims + axis] = 1 / Math.sqrt(alongAxes[axis]);
  if (axes.length > 0 && !isSymmetric(project(onAxes, whitened))) return 'more';

  // The false alarms are shared equally among the first axis, where groups show most, the other axes, and the columns.
  const third = ONE_GROUP.falseAlarm / 3;
  const axesAre = (test: typeof isNormal): boolean =>
    axes.every((axis) => test(spreadOf(onAxes, axis), axis === 0 ? third : third / (axes.length - 1)));
  const columnsAre = (...tests: (typeof isNormal)[]): boolean =>
    columns.every((j) => {
      const spread = spreadOf(points, j);
      return tests.some((test) => test(spread, third / columns.length));
    });

  if (columnsAre(isNormal, isUniform) && areUncorrelated(points, variances, random)) return 'one';
  if (!axesAre(isUniform) && !(axesAre(isNormal) && columnsAre(isNormal))) return 'more';
  return evidenceIn(points) < ONE_GROUP.fewRows ? 'unsure' : 'one';
}
