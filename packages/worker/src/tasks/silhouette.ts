import { exactSum } from '@pfkmeans/shared/numeric/exact-sum';
import { rowOf, squaredDistance } from '@pfkmeans/shared/numeric/rows';
import type { Frame } from '../kernel/kernel.js';
import type { Handler } from './handler.js';

/** Each row's sum of weight * squared distance over the points, which their mean and scatter determine. */
async function squareSums(frame: Frame, points: Float64Array, weights: Float64Array): Promise<Float64Array> {
  const dims = points.length / weights.length;
  const total = weights.reduce((sum, weight) => sum + weight);
  const mean = points.slice(0, dims);
  for (let at = dims; at < points.length; at++)
    mean[at % dims] += (weights[Math.floor(at / dims)] / total) * (points[at] - points[at % dims]);
  const scatter = weights.reduce(
    (sum, weight, i) => sum + weight * squaredDistance(points, i, mean, 0, dims),
    0,
  );
  return (await frame.distances(mean)).map((square) => total * square + scatter);
}

export const silhouette: Handler<'silhouette'> = async ({ frame, data, numbers }, args) => {
  const { rows, dims } = data;
  const ids = new Int32Array(rows).map((_, row) => numbers.idOf(row));
  const inside = new Float64Array(rows);
  const outside = new Float64Array(rows).fill(Number.POSITIVE_INFINITY);
  const plain = args.squared
    ? undefined
    : await frame.distanceSums(args.points, args.weights, Int32Array.from(args.ends), 0);
  for (const [cluster, end] of args.ends.entries()) {
    const start = args.ends[cluster - 1] ?? 0;
    if (start === end) continue;
    const points = args.points.subarray(start * dims, end * dims);
    const weights = args.weights.subarray(start, end);
    const total = weights.reduce((sum, weight) => sum + weight);
    const sums = plain ? rowOf(plain, rows, cluster) : await squareSums(frame, points, weights);
    for (let row = 0; row < rows; row++) {
      if (args.clusters[ids[row]] === cluster) inside[row] = sums[row] / args.mates[ids[row]];
      else outside[row] = Math.min(outside[row], sums[row] / total);
    }
  }
  // A row alone in its cluster has no distance inside it, and scores 0.
  const scores = inside.map((a, row) => (outside[row] - a) / Math.max(a, outside[row]) || 0);
  return { total: exactSum(scores, data.weights) };
};
