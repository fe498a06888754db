/** Tests of two samples. Each gives the size of a change and its log p-value, with our own logarithm. */
import type { Histogram } from '@pfkmeans/shared/api/baseline';
import { exponential } from '@pfkmeans/shared/numeric/exponential';
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { fisherTest } from '../explain/chance.js';
import { cumulative } from './histogram.js';
import { FALSE_ALARMS, SIZES, VALUE_PARTS } from './limits.js';

export interface Change {
  size: number;
  logP: number;
}

/** How many rows the fit's shares and the new ones are worth. */
export interface Evidence {
  fit: number;
  now: number;
}

export const NO_CHANGE: Change = { size: 0, logP: 0 };

/** Bonferroni's correction, for a test that has this `part` of the false alarms. */
export const corrected = <Own extends Change>(change: Own, part: number): Own => ({
  ...change,
  logP: Math.min(0, change.logP - logarithm(part)),
});

export const isDrift = ({ size, logP }: Change): boolean =>
  size >= SIZES.least && logP <= logarithm(FALSE_ALARMS);

/** The surest of those that are large enough to matter, or else the largest. */
export const strongest = <Own extends Change>(changes: Own[]): Own =>
  changes.reduce((best, own) => {
    const bothMatter = Math.min(own.size, best.size) >= SIZES.least;
    return (bothMatter && own.logP !== best.logP ? own.logP < best.logP : own.size > best.size) ? own : best;
  });

export const judged = (change: Change) => ({
  drifted: isDrift(change),
  size: Number(change.size.toFixed(3)),
  pValue: Number(exponential(change.logP).toPrecision(3)),
});

export const clamp = (value: number, low: number, high: number): number =>
  Math.max(low, Math.min(high, value));

/** The chord of the arc that is Cohen's h: the same to within 3% up to 0.8, and with no need of an arcsine. */
export function sizeOf(a: number, b: number): number {
  const inside = Math.sqrt(a) - Math.sqrt(b);
  const outside = Math.sqrt(Math.max(0, 1 - a)) - Math.sqrt(Math.max(0, 1 - b));
  return 2 * Math.sqrt(inside * inside + outside * outside);
}

/** Fisher's test, one-sided, in the direction that the share has gone. */
export function shareChange(fit: number, now: number, evidence: Evidence): Change {
  const [before, after] = [
    { share: fit, rows: evidence.fit },
    { share: now, rows: evidence.now },
  ];
  const logP = now > fit ? fisherTest(after, before) : fisherTest(before, after);
  return { size: sizeOf(fit, now), logP: Math.min(0, logP) };
}

/** Pearson's test of many shares at once, which sees what is too little in each. Its size is h where there are two. */
export function sharesChange(fit: number[], now: number[], evidence: Evidence): Change {
  const rows = evidence.fit + evidence.now;
  const scale = 1 / evidence.fit + 1 / evidence.now;
  let [sum, free] = [0, 0];
  for (const [at, share] of fit.entries()) {
    const pooled = (evidence.fit * share + evidence.now * now[at]) / rows;
    // Cochran's rule: rarer ones are not near enough to Gaussian.
    if (!(pooled * Math.min(evidence.fit, evidence.now) >= 5)) continue;
    sum += ((share - now[at]) * (share - now[at])) / pooled / scale;
    free++;
  }
  if (!(sum > free)) return NO_CHANGE;
  // Chernoff's bound on the tail of chi-squared.
  return { size: Math.sqrt((sum - free) * scale), logP: (free * logarithm(sum / free) - (sum - free)) / 2 };
}

/** Of the two tails of a Gaussian, from above, and within 6%. */
const logTails = (square: number): number =>
  Math.min(
    0,
    -square / 2 +
      logarithm(4 / Math.sqrt(2 * Math.PI) / (Math.sqrt(square) + Math.sqrt(square + 8 / Math.PI))),
  );

const softPlus = (x: number): number => Math.max(x, 0) + logarithm(1 + exponential(-Math.abs(x)));

const NEWTON = { steps: 30, leastGain: 1e-3, longest: 2 };

/**
 * The likelihood ratio test that a cell's score tells new rows from the fit's, by logistic regression. Unlike a rank
 * sum's Gaussian, it holds where nearly all values are tied or one sample is far the smaller.
 */
function trendTest(fit: number[], now: number[], scores: number[], evidence: Evidence): number {
  const cells = scores
    .map((score, at) => ({
      score,
      news: now[at] * evidence.now,
      rows: now[at] * evidence.now + fit[at] * evidence.fit,
    }))
    .filter(({ rows }) => rows > 0);
  const likelihood = (level: number, slope: number): number =>
    cells.reduce((sum, { score, news, rows }) => {
      const odds = level + slope * score;
      return sum + news * odds - rows * softPlus(odds);
    }, 0);
  let [level, slope] = [logarithm(evidence.now / evidence.fit), 0];
  const flat = likelihood(level, slope);
  let best = flat;
  for (let step = 0, length = 1; step < NEWTON.steps; step++) {
    let [g0, g1, h00, h01, h11] = [0, 0, 0, 0, 0];
    for (const { score, news, rows } of cells) {
      const chance = 1 / (1 + exponential(-level - slope * score));
      const [rest, curve] = [news - rows * chance, rows * chance * (1 - chance)];
      g0 += rest;
      g1 += rest * score;
      h00 += curve;
      h01 += curve * score;
      h11 += curve * score * score;
    }
    const determinant = h00 * h11 - h01 * h01;
    if (!(determinant > 1e-12 * h00 * h11)) break;
    const [toLevel, toSlope] = [(h11 * g0 - h01 * g1) / determinant, (h00 * g1 - h01 * g0) / determinant];
    if (g0 * toLevel + g1 * toSlope < NEWTON.leastGain) break;
    const part = length * Math.min(1, NEWTON.longest / Math.abs(toSlope));
    const reached = likelihood(level + part * toLevel, slope + part * toSlope);
    if (reached > best)
      [best, level, slope, length] = [reached, level + part * toLevel, slope + part * toSlope, 1];
    else length /= 2;
  }
  // Williams's correction, for a small sample. A few rows can do no more than all lie to one side of the others.
  const apart = fisherTest({ share: 1, rows: evidence.now }, { share: 0, rows: evidence.fit }) + Math.LN2;
  const square = (2 * (best - flat)) / (1 + (1 / evidence.fit + 1 / evidence.now) / 2);
  return Math.min(0, Math.max(apart, logTails(square)));
}

/** By cell, about the Gaussian's quantile at its middle rank in both samples: Tukey's approximation, by roots. */
function scoresOf(fit: number[], now: number[], evidence: Evidence): number[] {
  const rows = evidence.fit + evidence.now;
  const pooled = fit.map((share, at) => (evidence.fit * share + evidence.now * now[at]) / rows);
  const root = (share: number): number => Math.sqrt(Math.sqrt(Math.sqrt(Math.max(0, share))));
  return cumulative(pooled).map(
    (upTo, at) => 5.4 * (root(upTo - pooled[at] / 2) - root(1 - upTo + pooled[at] / 2)),
  );
}

export interface ValuesChange extends Change {
  /** Where the share changed most: the last cell below the cut, and the shares above it. */
  cut: { cell: number; fit: number; now: number };
  /** What the surest test has seen. */
  how: 'higher' | 'lower' | 'wider' | 'narrower' | 'otherwise';
}

/** Of two histograms on the same knots. With `onlyHigher`, values that have fallen are no change. */
export function valuesChange(
  fit: Histogram,
  now: Histogram,
  evidence: Evidence,
  { onlyHigher = false } = {},
): ValuesChange {
  const { error = 0 } = fit;
  const [ofFit, ofNow] = [cumulative(fit.shares), cumulative(now.shares)];
  const cuts = ofFit.slice(0, -1).map((upTo, cell) => {
    const [before, after] = [Math.max(0, 1 - upTo), Math.max(0, 1 - ofNow[cell])];
    const allowed = clamp(after, onlyHigher ? 0 : before - error, before + error);
    return { cut: { cell, fit: before, now: after }, allowed, size: sizeOf(allowed, after) };
  });
  if (cuts.length === 0 || !(Math.min(evidence.fit, evidence.now) > 0))
    return { ...NO_CHANGE, cut: { cell: 0, fit: 0, now: 0 }, how: 'otherwise' };
  const { size, cut } = cuts.reduce((best, own) => (own.size > best.size ? own : best));
  const scores = scoresOf(fit.shares, now.shares, evidence);
  const trend = (by: number[], part: number, up: ValuesChange['how'], down: ValuesChange['how']) => {
    const rise = by.reduce((sum, score, at) => sum + score * (now.shares[at] - fit.shares[at]), 0);
    const logP = onlyHigher && rise < 0 ? 0 : trendTest(fit.shares, now.shares, by, evidence);
    return { ...corrected({ size, logP }, part), cut, how: rise > 0 ? up : down };
  };
  const shift = trend(scores, VALUE_PARTS.shift, 'higher', 'lower');
  const spread = onlyHigher ? [] : [trend(scores.map(Math.abs), VALUE_PARTS.spread, 'wider', 'narrower')];
  // Each side of a knot is tested, in either direction, but only two of the four can be the surest.
  const logP = cuts.reduce(
    (least, own) =>
      own.size < SIZES.least ? least : Math.min(least, shareChange(own.allowed, own.cut.now, evidence).logP),
    0,
  );
  const atCut = corrected({ size, logP, cut, how: 'otherwise' as const }, VALUE_PARTS.cuts / cuts.length);
  const surest = strongest<ValuesChange>([shift, ...spread, atCut]);
  // Where a trend explains much of what a cut shows, it is the plainer thing to say.
  const plain = strongest<ValuesChange>([shift, ...spread]);
  return { ...surest, how: plain.logP < surest.logP / 2 ? plain.how : surest.how };
}
