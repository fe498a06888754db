import { squaredDistance } from '@pfkmeans/shared/numeric/rows';
import type { Scene } from './scene.js';
import { roundScore, scoreOf } from './score.js';
import { joinedBulk, joinedShape, type Shape } from './shape.js';

/** Only near clusters are tried together. */
const NEIGHBOURS = 3;

/** How much the score rises when two clusters become one. */
export type MergeGain = (scene: Scene, a: Shape, b: Shape) => number;

const apart = (a: Shape, b: Shape): number => squaredDistance(a.mean, 0, b.mean, 0, a.mean.length);

export const roughGain: MergeGain = (scene, a, b) =>
  roundScore(scene, joinedBulk(a, b, apart(a, b))) - roundScore(scene, a) - roundScore(scene, b);

const known = new WeakMap<Shape, WeakMap<Shape, number>>();

export const exactGain: MergeGain = (scene, a, b) => {
  const gain =
    known.get(a)?.get(b) ??
    known.get(b)?.get(a) ??
    scoreOf(scene, joinedShape(a, b)).total - scoreOf(scene, a).total - scoreOf(scene, b).total;
  known.set(a, (known.get(a) ?? new WeakMap()).set(b, gain));
  return gain;
};

export function neighboursOf(shape: Shape, all: Iterable<Shape>): Shape[] {
  const nearest: { other: Shape; square: number }[] = [];
  for (const other of all) {
    const square = apart(shape, other);
    if (other === shape || square >= nearest[NEIGHBOURS - 1]?.square) continue;
    nearest[Math.min(nearest.length, NEIGHBOURS - 1)] = { other, square };
    nearest.sort((a, b) => a.square - b.square);
  }
  return nearest.map(({ other }) => other);
}

/** Merges the best pair again and again, for as long as `wanted` says so, given the clusters left and the gain. */
export function mergeWhile(
  scene: Scene,
  shapes: Shape[],
  gainOf: MergeGain,
  wanted: (k: number, gain: number) => boolean,
): Shape[] {
  const left = new Set(shapes);
  const pairsOf = (a: Shape) => neighboursOf(a, left).map((b) => ({ a, b, gain: gainOf(scene, a, b) }));
  let pairs = shapes.flatMap(pairsOf);
  while (left.size > 1) {
    const { a, b, gain } = pairs.reduce((best, pair) => (pair.gain > best.gain ? pair : best));
    if (!wanted(left.size, gain)) break;
    const joined = joinedShape(a, b);
    left.delete(a);
    left.delete(b);
    left.add(joined);
    const next = pairsOf(joined);
    const inherited = new Set<Shape>();
    for (const pair of pairs) {
      if (!left.has(pair.a)) continue;
      if (left.has(pair.b)) next.push(pair);
      else inherited.add(pair.a);
    }
    for (const other of inherited) next.push({ a: other, b: joined, gain: gainOf(scene, other, joined) });
    pairs = next;
  }
  return [...left];
}
