/** Tests of significance. They work in logarithms, with our own routine, so that every platform decides alike. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { FALSE_ALARMS } from './limits.js';

/** Bonferroni's correction: the log p-value that one of so many comparisons must fall below. */
export const barFor = (comparisons: number): number => logarithm(FALSE_ALARMS / Math.max(1, comparisons));

/**
 * The log p-value of a two-sided t test, from above. With a = df / 2 and r^2 = t^2 / (t^2 + df), the tail
 * is at most (1 - r^2)^a / sqrt(pi a r^2), and close to that where it is small.
 */
export function tTest(difference: number, variance: number, df: number): number {
  const square = difference * difference;
  if (!(df > 0 && square > 0)) return 0;
  const total = square + variance * df;
  const [explained, rest] = [square / total, (variance * df) / total];
  if (!(explained > 0)) return 0;
  if (rest <= 0) return Number.NEGATIVE_INFINITY;
  return Math.min(0, (df / 2) * logarithm(rest) - logarithm((Math.PI * df * explained) / 2) / 2);
}

/** Stirling's series, which is within 0.0004 from n = 1. */
function logFactorial(n: number): number {
  if (n < 2) return 0;
  return n * logarithm(n) - n + logarithm(2 * Math.PI * n) / 2 + 1 / (12 * n);
}

const logChoose = (n: number, r: number): number => logFactorial(n) - logFactorial(r) - logFactorial(n - r);

/** A share of some rows. The count need not be whole: see `effectiveRows`. */
export interface Proportion {
  share: number;
  rows: number;
}

/** Terms below this share of a sum change no decision. */
const NEGLIGIBLE = 1e-9;

/** The log p-value of Fisher's exact test, one-sided, that the share `inside` is above that `outside`. */
export function fisherTest(inside: Proportion, outside: Proportion): number {
  const [n, m] = [Math.round(inside.rows), Math.round(outside.rows)];
  const [a, b] = [Math.round(inside.share * n), Math.round(outside.share * m)];
  if (!(a * m > b * n)) return 0;
  // The hypergeometric tail, as a multiple of its first term.
  let tail = 1;
  for (let step = 0, term = 1; term > NEGLIGIBLE * tail; step++) {
    term *= ((n - a - step) * (b - step)) / ((a + step + 1) * (m - b + step + 1));
    tail += term;
  }
  return logChoose(n, a) + logChoose(m, b) - logChoose(n + m, a + b) + logarithm(tail);
}

/** Kish's effective sample size: how many rows of equal weight would give as sure a mean. */
export const effectiveRows = (weight: number, squaredWeights: number): number =>
  squaredWeights > 0 ? (weight / squaredWeights) * weight : 0;
