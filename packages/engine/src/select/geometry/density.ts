/** The density of rows along a line, which shows what moments cannot: whether it dips between two places. */
import { concat, rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import { dot } from '../../kmeans/principal-axes.js';
import { DENSITY } from '../tuning/parameters.js';
import { clusterWeights, type Labelling, membersOf, type Sample } from './points.js';

/** Rows as places on a line. */
export interface Line {
  positions: Float64Array;
  weights: Float64Array;
}

/** Where some rows lie along `axis`, counted from `origin`. */
export function alongAxis(
  { values, weights, dims }: Sample,
  rows: ArrayLike<number>,
  origin: Float64Array,
  axis: Float64Array,
): Line {
  const start = dot(origin, 0, axis, 0, dims);
  const line = { positions: new Float64Array(rows.length), weights: new Float64Array(rows.length) };
  for (let i = 0; i < rows.length; i++) {
    line.positions[i] = dot(values, rows[i], axis, 0, dims) - start;
    line.weights[i] = weights[rows[i]];
  }
  return line;
}

/** One cluster's mean and rows. */
export interface Members {
  mean: Float64Array;
  rows: Uint32Array;
}

/** The rows of two clusters, on the line that has their means at 0 and 1. */
function lineBetween(sample: Sample, a: Members, b: Members): Line {
  const way = b.mean.map((value, j) => value - a.mean[j]);
  const square = dot(way, 0, way, 0, way.length);
  const rows = new Uint32Array(a.rows.length + b.rows.length);
  rows.set(a.rows);
  rows.set(b.rows, a.rows.length);
  return alongAxis(
    sample,
    rows,
    a.mean,
    way.map((value) => value / square),
  );
}

/** By how many standard errors the place midway between two clusters is emptier than the thinner of them. */
export function valleySignificance(sample: Sample, a: Members, b: Members): number {
  const { positions, weights } = lineBetween(sample, a, b);
  const [left, middle, right] = [0, 0.5, 1].map((place) => {
    let mass = 0;
    let variance = 0;
    for (let i = 0; i < positions.length; i++) {
      if (Math.abs(positions[i] - place) > DENSITY.window) continue;
      mass += weights[i];
      variance += weights[i] * weights[i];
    }
    return { mass, variance };
  });
  const thin = left.mass < right.mass ? left : right;
  return (thin.mass - middle.mass) / Math.sqrt(thin.variance + middle.variance) || 0;
}

/**
 * The lowest density on the way between two clusters' means, over that at the thinner end: 0 for a gap, and
 * 1 or more where there is no valley. The density is smoothed with the triweight kernel, (1 - u^2)^3.
 */
export function valleyRatio(sample: Sample, a: Members, b: Members): number {
  const { steps, ends, smoothing } = DENSITY;
  const { positions, weights } = lineBetween(sample, a, b);
  const densities = new Float64Array(steps + 1);
  for (let i = 0; i < positions.length; i++) {
    for (let step = 0; step <= steps; step++) {
      const u = (positions[i] - step / steps) / smoothing;
      const nearness = 1 - u * u;
      if (nearness > 0) densities[step] += weights[i] * nearness * nearness * nearness;
    }
  }
  const thinner = Math.min(densities[0], densities[steps]);
  return thinner > 0 ? Math.min(...densities.subarray(ends, steps + 1 - ends)) / thinner : 1;
}

/** For each cluster, the few others whose means are nearest to its own. */
export function neighboursAmong<Cluster extends { mean: Float64Array }>(
  { loops, dims }: Sample,
  clusters: Cluster[],
): Cluster[][] {
  const count = DENSITY.neighbours;
  const { indexes } = loops.neighbours({ dims, values: concat(clusters.map(({ mean }) => mean)) }, count);
  return clusters.map((_, own) =>
    [...indexes.subarray(own * count, (own + 1) * count)]
      .filter((other) => other >= 0)
      .map((other) => clusters[other]),
  );
}

/** For each cluster, the `valleyRatio` toward the neighbour that it is least divided from. */
export function valleysAround(points: Sample, labelling: Labelling, centers: Float64Array): Float64Array {
  const clusters = membersOf(labelling).map((rows, cluster) => ({
    rows,
    mean: rowOf(centers, points.dims, cluster),
  }));
  return Float64Array.from(neighboursAmong(points, clusters), (others, i) =>
    Math.max(...others.map((other) => valleyRatio(points, clusters[i], other))),
  );
}

/** The median over the rows of their clusters' `valleys`. */
export function typicalValley(points: Sample, labelling: Labelling, valleys: Float64Array): number {
  const weights = clusterWeights(points.weights, labelling);
  let left = sumOf(weights) / 2;
  for (const cluster of [...valleys.keys()].sort((a, b) => valleys[a] - valleys[b])) {
    left -= weights[cluster];
    if (left <= 0) return valleys[cluster];
  }
  return 1;
}
