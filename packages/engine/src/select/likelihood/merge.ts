import { squaredDistance } from '@pfkmeans/shared/numeric/rows';
import { neighboursOf } from '../geometry/density.js';
import { type Gaussian, join, joinRound } from './gaussian.js';
import { roundScore, scoreOf } from './icl.js';
import type { Projection } from './projection.js';

/** How much the score rises when two clusters become one. */
export type MergeGain = (projection: Projection, a: Gaussian, b: Gaussian) => number;

const apart = (a: Gaussian, b: Gaussian): number => squaredDistance(a.mean, 0, b.mean, 0, a.mean.length);

export const roughGain: MergeGain = (projection, a, b) =>
  roundScore(projection, joinRound(a, b, apart(a, b))) -
  roundScore(projection, a) -
  roundScore(projection, b);

const known = new WeakMap<Gaussian, WeakMap<Gaussian, number>>();

export const exactGain: MergeGain = (projection, a, b) => {
  const gain =
    known.get(a)?.get(b) ??
    known.get(b)?.get(a) ??
    scoreOf(projection, join(a, b)).total - scoreOf(projection, a).total - scoreOf(projection, b).total;
  known.set(a, (known.get(a) ?? new WeakMap()).set(b, gain));
  return gain;
};

/** Merges the best pair again and again, for as long as `wanted` says so, given the clusters left and the gain. */
export function mergeWhile(
  projection: Projection,
  clusters: Gaussian[],
  gainOf: MergeGain,
  wanted: (k: number, gain: number) => boolean,
): Gaussian[] {
  const left = new Set(clusters);
  const pairsOf = (a: Gaussian) =>
    neighboursOf(a, left).map((b) => ({ a, b, gain: gainOf(projection, a, b) }));
  let pairs = clusters.flatMap(pairsOf);
  while (left.size > 1) {
    const { a, b, gain } = pairs.reduce((best, pair) => (pair.gain > best.gain ? pair : best));
    if (!wanted(left.size, gain)) break;
    const joined = join(a, b);
    left.delete(a);
    left.delete(b);
    left.add(joined);
    const next = pairsOf(joined);
    const inherited = new Set<Gaussian>();
    for (const pair of pairs) {
      if (!left.has(pair.a)) continue;
      if (left.has(pair.b)) next.push(pair);
      else inherited.add(pair.a);
    }
    for (const other of inherited)
      next.push({ a: other, b: joined, gain: gainOf(projection, other, joined) });
    pairs = next;
  }
  return [...left];
}
