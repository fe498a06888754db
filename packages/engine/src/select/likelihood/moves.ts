/** The ways from one clustering to another: merging neighbours, and splitting a cluster in two. */
import { normalise } from '../../kmeans/cluster-sums.js';
import { alongAxis, type Line, neighboursAmong } from '../geometry/density.js';
import type { Sample } from '../geometry/points.js';
import { LIKELIHOOD } from '../tuning/parameters.js';
import {
  type Gaussian,
  gaussiansOf,
  join,
  joinedSpread,
  joinRound,
  type Moments,
  type RoundGaussian,
  scoreOf,
} from './mixture.js';
import type { Projection } from './projection.js';

export interface Merging<Cluster> {
  /** How much the score rises when two clusters become one. */
  gain(a: Cluster, b: Cluster): number;
  join(a: Cluster, b: Cluster): Cluster;
}

/** Takes clusters to be round, which needs no covariance. */
export const roughMerging = (projection: Projection): Merging<RoundGaussian> => ({
  gain: (a, b) =>
    scoreOf(projection, joinedSpread(a, b)).total -
    scoreOf(projection, a).total -
    scoreOf(projection, b).total,
  join: joinRound,
});

/** Remembers its gains, since most clusters survive a move unchanged. */
export function exactMerging(projection: Projection): Merging<Moments> {
  const known = new WeakMap<Moments, WeakMap<Moments, number>>();
  return {
    gain(a, b) {
      const gain =
        known.get(a)?.get(b) ?? known.get(b)?.get(a) ?? join(projection, a, b).total - a.total - b.total;
      known.set(a, (known.get(a) ?? new WeakMap()).set(b, gain));
      return gain;
    },
    join: (a, b) => join(projection, a, b),
  };
}

/**
 * Merges the best pair of neighbours again and again, for as long as `wanted` says so, given the clusters left and the
 * gain. A joined cluster has the neighbours of both its parts.
 */
export function mergeWhile<Cluster extends RoundGaussian>(
  projection: Projection,
  clusters: Cluster[],
  merging: Merging<Cluster>,
  wanted: (k: number, gain: number) => boolean,
): Cluster[] {
  const left = new Set(clusters);
  const pairOf = (a: Cluster, b: Cluster) => ({ a, b, gain: merging.gain(a, b) });
  let pairs: ReturnType<typeof pairOf>[] = [];
  while (left.size > 1) {
    if (pairs.length === 0) {
      const all = [...left];
      pairs = neighboursAmong(projection, all).flatMap((others, i) =>
        others.map((other) => pairOf(all[i], other)),
      );
    }
    const { a, b, gain } = pairs.reduce((best, pair) => (pair.gain > best.gain ? pair : best));
    if (!wanted(left.size, gain)) break;
    const joined = merging.join(a, b);
    left.delete(a);
    left.delete(b);
    left.add(joined);
    const inherited = new Set<Cluster>();
    pairs = pairs.filter((pair) => {
      const first = pair.a === a || pair.a === b;
      const second = pair.b === a || pair.b === b;
      if (first !== second) inherited.add(first ? pair.b : pair.a);
      return !first && !second;
    });
    for (const other of inherited) pairs.push(pairOf(other, joined));
  }
  return [...left];
}

export interface Split {
  whole: Gaussian;
  halves: Gaussian[];
  /** How much the score rises. */
  gain: number;
}

function longestAxis({ loops, dims }: Sample, { covariance, variance }: Gaussian): Float64Array {
  const matrix = { dims, values: covariance.map((value) => value / variance) };
  let axis: Float64Array = new Float64Array(dims).map((_, j) => 1 / (j + Math.SQRT2));
  for (let i = 0; i < LIKELIHOOD.powerIterations && normalise(axis); i++) axis = loops.project(matrix, axis);
  normalise(axis);
  return axis;
}

/** The two means of 2-means on a line, started from a cut at 0. */
function twoMeans({ positions, weights }: Line): [number, number] {
  let means: [number, number] = [0, 0];
  const totals = new Float64Array(4);
  for (let iteration = 0; iteration < LIKELIHOOD.cutIterations; iteration++) {
    const cut = (means[0] + means[1]) / 2;
    totals.fill(0);
    for (let i = 0; i < positions.length; i++) {
      const side = 2 * Number(positions[i] > cut);
      totals[side] += weights[i] * positions[i];
      totals[side + 1] += weights[i];
    }
    means = [totals[0] / totals[1], totals[2] / totals[3]];
  }
  return means;
}

/** Cuts each cluster across its longest axis, unless all its rows fall on one side. */
export function splitsOf(sample: Sample, projection: Projection, clusters: Gaussian[]): Split[] {
  const cuts = clusters.flatMap((whole) => {
    const line = alongAxis(projection, whole.rows, whole.mean, longestAxis(projection, whole));
    const means = twoMeans(line);
    const cut = (means[0] + means[1]) / 2;
    const rows = new Uint32Array(whole.rows.length);
    let below = 0;
    for (let i = 0; i < rows.length; i++)
      rows[line.positions[i] <= cut ? below++ : rows.length - 1 - (i - below)] = whole.rows[i];
    if (below === 0 || below === rows.length) return [];
    return [{ whole, sides: [rows.subarray(0, below), rows.subarray(below)] }];
  });
  const sides = gaussiansOf(
    sample,
    projection,
    cuts.flatMap((cut) => cut.sides),
  );
  return cuts.map(({ whole }, i) => {
    const halves = sides.slice(2 * i, 2 * i + 2);
    return { whole, halves, gain: halves[0].total + halves[1].total - whole.total };
  });
}
